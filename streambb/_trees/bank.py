"""A filter bank applied to every node of a level."""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from streambb._core.checks import one_of
from streambb._engine.types import Floats

from .filters import alignment, border_rows, filters_of, shifted_rows
from .pruning import Flags
from .splitting import Stage

Edges: TypeAlias = NDArray[np.int64]
BandRows: TypeAlias = list[Floats]  # for each band, its filters at one border, one a row

BORDERS = ("orthogonal", "periodic")
MAX_STAGES = 256  # that a bank keeps; a search needs about four a level
SHORT_NODE = 4  # in filter lengths; in a node this long, the two borders have no sample in common


class Level(NamedTuple):
    """One array, cut into nodes by `edges`.

    A node's children take its place, in the order of frequency. Downsampling a high band mirrors its spectrum, so a
    node with an odd index is `mirrored`, and has its bands the other way round.
    """

    edges: Edges
    mirrored: Flags


class Bank:
    def __init__(self, wavelet: Any, border: str) -> None:
        self.filters = filters_of(wavelet)
        self.bands, self._taps = self.filters.shape
        self._periodic = one_of("border", border, BORDERS) == "periodic"
        self._offset, self._rows_before = alignment(self.filters)
        self._borders: dict[int, tuple[BandRows, BandRows]] = {}
        self._stages: dict[tuple[int, bool], Stage] = {}

    def levels(self, roots: Edges, depth: int) -> list[Level]:
        """Of the full trees on these roots, from the roots down."""
        levels = [Level(roots, np.zeros(len(roots) - 1, bool))]
        for number in range(1, depth + 1):
            edges = self._children(levels[-1])
            index_in_tree = np.arange(len(edges) - 1) % self.bands**number
            levels.append(Level(edges, index_in_tree % 2 == 1))
        return levels

    def apply(
        self, values: Floats, out: Floats, level: Level, inverse: bool = False, chosen: Flags | None = None
    ) -> Floats:
        """Splits, or merges back, the nodes along the last axis of contiguous arrays.

        With `chosen` it changes only those, in `values` itself, and `out` is room to work in.
        """
        sizes, source, target = np.diff(level.edges), values.reshape(-1), out.reshape(-1)
        row_starts = np.arange(0, values.size, values.shape[-1])[:, None]
        for mirrored in (False, True):
            wanted = level.mirrored == mirrored if chosen is None else chosen & (level.mirrored == mirrored)
            for size in set(sizes[wanted].tolist()):  # few, since siblings differ by one at most
                stage = self._stage(size, mirrored)
                starts = (row_starts + level.edges[:-1][wanted & (sizes == size)]).reshape(-1)
                (stage.merge if inverse else stage.split)(source, target, starts)
                if chosen is not None:
                    stage.copy(target, source, starts)
        return out

    def _children(self, level: Level) -> Edges:
        """The edges of the next level. Where a node does not divide evenly, its lower bands get one more."""
        sizes = (np.diff(level.edges)[:, None] - np.arange(self.bands) + self.bands - 1) // self.bands
        in_place = np.where(level.mirrored[:, None], sizes[:, ::-1], sizes)
        return np.concatenate([[0], np.cumsum(in_place)])

    def _whole_shifts(self, size: int) -> int:
        """How often each filter fits wholly inside a node."""
        return max((size - self._offset - self._taps) // self.bands + 1, 0)

    def _wrapped_rows(self, size: int) -> tuple[BandRows, BandRows]:
        before, after = self._rows_before, self._rows_before + self._whole_shifts(size)
        rows = shifted_rows(self.filters, self._offset - self.bands * before, size // self.bands, size, wrap=True)
        by_band = [rows[band :: self.bands] for band in range(self.bands)]
        return [each[:before] for each in by_band], [each[after:] for each in by_band]

    def _border(self, size: int) -> tuple[BandRows, BandRows]:
        """The filters at the left and at the right. Wrapping round is orthogonal only if the bands divide the node."""
        if size not in self._borders:
            wraps = self._periodic and size % self.bands == 0
            self._borders[size] = self._wrapped_rows(size) if wraps else border_rows(self.filters, size)
        return self._borders[size]

    def _stage(self, size: int, mirrored: bool) -> Stage:
        if (stage := self._stages.get((size, mirrored))) is None:
            if len(self._stages) > MAX_STAGES:
                self._stages = {}
            stage = self._stages[size, mirrored] = self._new_stage(size, mirrored)
        return stage

    def _new_stage(self, size: int, mirrored: bool) -> Stage:
        """Each band's output is that of its left border filters, its whole filters, and its right border filters."""
        short = min(size, SHORT_NODE * self._taps + size % self.bands)
        left, right = self._border(short)  # those of a long node are those of a short one, moved apart
        shifts = self._whole_shifts(size)

        left_counts = np.array([len(rows) for rows in left])
        band_sizes = left_counts + shifts + [len(rows) for rows in right]
        band_starts = size - np.cumsum(band_sizes) if mirrored else np.cumsum(band_sizes) - band_sizes
        whole_starts = band_starts + left_counts
        border_outputs = [
            np.r_[start:whole, whole + shifts : start + count]
            for start, whole, count in zip(band_starts, whole_starts, band_sizes)
        ]

        border_filters = np.concatenate([rows for pair in zip(left, right) for rows in pair])
        used = np.flatnonzero(border_filters.any(axis=0))
        border_inputs = np.where(used >= short // 2, used + size - short, used)
        border = border_filters[:, used], border_inputs, np.concatenate(border_outputs)
        return Stage(size, self.filters, self._offset, shifts, whole_starts, *border)


_named_bank = functools.lru_cache(8)(Bank)


def bank_for(wavelet: Any, border: str) -> Bank:
    """A named wavelet's bank is kept, since its borders take as long to work out as a search."""
    return (_named_bank if isinstance(wavelet, str) and isinstance(border, str) else Bank)(wavelet, border)
