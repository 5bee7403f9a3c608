"""A chosen packet basis."""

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
    """The `band`, in cycles a sample, of the samples `[start, start + length)`.

    `path` names the filters that lead to it: "a" and "d" as in PyWavelets, or for more bands their numbers.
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
    """`leaves` come in the order of time, and then of frequency. `coefficients` is all of theirs, end to end."""

    leaves: list[Leaf] = field(repr=False)
    cost: float
    _bank: Bank = field(repr=False)
    _forests: list[Forest] = field(repr=False)

    def reconstruct(self) -> Floats:
        """The signal that the coefficients describe."""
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
