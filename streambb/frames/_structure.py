"""The shape of a frame: its filters' lengths, upsampling factors and symmetries."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from streambb._core.checks import whole_number
from streambb._core.optional import require
from streambb._engine.types import Floats

Filter: TypeAlias = tuple[int, int, str | None]
Integers: TypeAlias = NDArray[np.int64]

SYMMETRIES = (None, "even", "odd")
MAX_LENGTH, MAX_VECTORS, MAX_TAPS = 1024, 4096, 2**15


def _checked_filter(number: int, each: Any) -> Filter:
    try:
        length, upsampling, symmetry = each
    except (TypeError, ValueError):
        raise TypeError(f"filter {number} must be (length, upsampling, symmetry), not {each!r}") from None
    if symmetry not in SYMMETRIES:
        raise ValueError(f"filter {number} has symmetry {symmetry!r}; choose None, 'odd' or 'even'")
    length = whole_number(f"the length of filter {number}", length, 1 + (symmetry == "odd"), MAX_LENGTH)
    return length, whole_number(f"the upsampling of filter {number}", upsampling, 1, MAX_LENGTH), symmetry


class Structure:
    """The filters' taps lie end to end in one array. Vector `k` of each block is a filter at an offset."""

    def __init__(self, filters: Iterable[Filter]) -> None:
        self.filters = tuple(
            _checked_filter(k + 1, each) for k, each in enumerate(itertools.islice(filters, MAX_VECTORS + 1))
        )
        if not self.filters:
            raise ValueError("a frame needs at least one filter")
        self.lengths = np.array([each[0] for each in self.filters])
        self.block = math.lcm(*(each[1] for each in self.filters))
        self.vectors = sum(self.block // each[1] for each in self.filters)
        if self.block > MAX_LENGTH or self.vectors > MAX_VECTORS or self.lengths.sum() > MAX_TAPS:
            raise ValueError(
                f"this frame has {self.vectors} vectors in a block of {self.block}, and {self.lengths.sum()} taps; "
                f"the limits are {MAX_VECTORS}, {MAX_LENGTH} and {MAX_TAPS}"
            )
        if self.vectors < self.block:
            raise ValueError(f"{self.vectors} vectors cannot span a block of {self.block} samples, so this is no frame")
        self.firsts = np.cumsum(self.lengths) - self.lengths
        placed = [(k, offset) for k, each in enumerate(self.filters) for offset in range(0, self.block, each[1])]
        self.owners, self.offsets = np.array(placed).T.copy()
        covered = {(offset + tap) % self.block for k, offset in placed for tap in range(min(self.filters[k][:2]))}
        if len(covered) < self.block:
            raise ValueError("these filters are too short for their upsampling: some samples lie under none")

        variables: list[Integers] = []
        signs: list[Floats] = []
        self.free = 0
        for length, _, symmetry in self.filters:
            taps = np.arange(length)
            count = length if symmetry is None else (length + (symmetry == "even")) // 2
            variables.append(self.free + np.minimum(np.minimum(taps, taps[::-1]) if symmetry else taps, count - 1))
            signs.append(np.sign(taps[::-1] - taps) * 1.0 if symmetry == "odd" else np.ones(length))
            self.free += count
        self._variables, self._signs = np.concatenate(variables), np.concatenate(signs)

    def taps_of(self, free: Floats) -> Floats:
        return self._signs * free[self._variables] + 0.0

    def free_of(self, taps: Floats) -> Floats:
        """Of the nearest taps that have the symmetries."""
        return np.bincount(self._variables, self._signs * taps) / np.bincount(self._variables, self._signs**2)

    def normalised(self, taps: Floats) -> Floats:
        return taps / np.repeat(np.sqrt(np.add.reduceat(taps**2, self.firsts)), self.lengths)

    def spread(self, atoms: Integers, size: int) -> tuple[Integers, Integers, Integers]:
        """For each tap of these atoms on a circle: its sample, its atom's place in the list, and the tap."""
        blocks, vectors = np.divmod(atoms, self.vectors)
        lengths = self.lengths[self.owners[vectors]]
        which = np.repeat(np.arange(len(atoms)), lengths)
        along = np.arange(len(which)) - (np.cumsum(lengths) - lengths)[which]
        return (
            ((blocks * self.block + self.offsets[vectors])[which] + along) % size,
            which,
            self.firsts[self.owners[vectors]][which] + along,
        )

    def synthesis(self, taps: Floats, atoms: Integers, size: int) -> Any:
        """The sparse matrix from these atoms' weights to samples."""
        samples, which, tap = self.spread(atoms, size)
        pointers = np.searchsorted(which, np.arange(len(atoms) + 1))
        return require("scipy.sparse").csc_array((taps[tap], samples, pointers), (size, len(atoms)))

    def design(self, atoms: Integers, weights: Floats, size: int) -> Any:
        """The sparse matrix from the free variables to samples, for fixed weights."""
        samples, which, tap = self.spread(atoms, size)
        entries = weights[which] * self._signs[tap], (samples, self._variables[tap])
        return require("scipy.sparse").csr_array(entries, (size, self.free))
