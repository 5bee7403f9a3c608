"""A chosen packet basis."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from streambb._engine.types import Floats
from streambb._plotting.picture import Picture
from streambb._plotting.tiling import Tiling
from streambb._trees.bank import Bank, Level
from streambb._trees.expansion import Editable


@dataclass(eq=False)
class Leaf(Editable):
    """One band of one stretch of time. Its `coefficients` are a view of those of the `Tree`.

    Attributes
    ----------
    start : int
        The position of its first sample.
    length : int
        The samples that it covers.
    level : int
        How many filters lead to it.
    band : tuple of float
        Its lower and upper edge, in cycles per sample.
    path : str
        The filters that lead to it: "a" and "d" as in PyWavelets, or their numbers if there are more than two bands.
    """

    start: int
    length: int
    level: int
    band: tuple[float, float]
    path: str


@dataclass
class Forest:
    """The trees on the parts of one level of the split in time."""

    levels: list[Level]
    inner: list[NDArray[np.bool_]]  # for each level, the nodes that are split

    def run(self, bank: Bank, values: Floats, spare: Floats, inverse: bool) -> None:
        """In place."""
        for level, inner in list(zip(self.levels, self.inner))[:: -1 if inverse else 1]:
            if inner.any():
                bank.apply(values, spare, level, inverse, inner)


@dataclass(eq=False)
class Tree(Editable, Tiling):
    """A wavelet packet basis, as `best_tree` returns it. `coefficients` joins those of all the leaves.

    Attributes
    ----------
    leaves : list of Leaf
        In the order of time, and then of frequency.
    cost : float
        The total cost.
    """

    leaves: list[Leaf] = field(repr=False)
    cost: float
    _bank: Bank = field(repr=False)
    _forests: list[Forest] = field(repr=False)

    def reconstruct(self) -> Floats:
        """Make the signal that the coefficients describe.

        Returns
        -------
        ndarray
            Float64, as (frames,).

        Raises
        ------
        ValueError
            If an edited coefficient is not finite.
        """
        signal = self._finite().copy()
        for forest in self._forests:
            forest.run(self._bank, signal, np.empty_like(signal), inverse=True)
        return signal

    def _draw(self, picture: Picture) -> Picture:
        for leaf in self.leaves:
            picture.add_band(leaf.start, leaf.length, np.abs(leaf.coefficients), *leaf.band)
        return picture

    def _parts(self) -> list[Floats]:
        return [leaf.coefficients for leaf in self.leaves]
