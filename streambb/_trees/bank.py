"""A filter bank applied to every node of a level."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streambb._core.checks import one_of
from streambb._engine.types import Floats

from .filters import alignment, border_rows, filters_of, shifted_rows
from .splitting import Stage

Edges = NDArray[np.int64]
MAX_STAGES = 256
BORDERS = ("orthogonal", "periodic")


class Bank:
    """A level is one array, cut by `edges`. A node's children take its place, in the order of frequency: so
    a node with an odd index, whose spectrum is mirrored, has its bands the other way round."""

    def __init__(self, wavelet: Any, border: str) -> None:
        self.filters, self._periodic = filters_of(wavelet), one_of("border", border, BORDERS) == "periodic"
        self.bands, self._alignment = len(self.filters), alignment(self.filters)
        self._borders: dict[tuple[int, bool], tuple[list[Floats], list[Floats]]] = {}
        self._stages: dict[tuple[int, bool], Stage] = {}

    def _border(self, size: int, periodic: bool) -> tuple[list[Floats], list[Floats]]:
        if (size, periodic) not in self._borders:
            if periodic:
                (offset, before), bands = alignment(self.filters), self.bands
                count = max((size - offset - self.filters.shape[1]) // bands + 1, 0)
                rows = shifted_rows(self.filters, offset - bands * before, size // bands, size, wrap=True)
                each = [rows[band::bands] for band in range(bands)]
                self._borders[size, True] = [r[:before] for r in each], [r[before + count :] for r in each]
            else:
                self._borders[size, False] = border_rows(self.filters, size)
        return self._borders[size, periodic]

    def _stage(self, size: int, mirrored: bool) -> Stage:
        if (stage := self._stages.get((size, mirrored))) is None:
            if len(self._stages) > MAX_STAGES:
                self._stages = {}
            (bands, taps), (offset, _) = self.filters.shape, self._alignment
            # The borders of a long node are those of a short one, moved apart.
            short = min(size, 4 * taps + size % bands)
            left, right = self._border(short, self._periodic and size % bands == 0)
            count = max((size - offset - taps) // bands + 1, 0)
            sizes = np.array([len(a) + count + len(b) for a, b in zip(left, right)])
            starts = size - np.cumsum(sizes) if mirrored else np.cumsum(sizes) - sizes
            targets = [
                [*range(at, at + len(a)), *range(at + n - len(b), at + n)]
                for a, b, n, at in zip(left, right, sizes, starts)
            ]
            edge = np.concatenate([rows for pair in zip(left, right) for rows in pair])
            used = np.flatnonzero(edge.any(axis=0))
            columns = used + (size - short) * (used >= short // 2)
            firsts = starts + [len(rows) for rows in left]
            stage = Stage(size, self.filters, offset, count, firsts, edge[:, used], columns, np.concatenate(targets))
            self._stages[size, mirrored] = stage
        return stage

    def children(self, edges: Edges, mirrored: NDArray[np.bool_]) -> Edges:
        sizes = (np.diff(edges)[:, None] - np.arange(self.bands) + self.bands - 1) // self.bands
        return np.concatenate([[0], np.cumsum(np.where(mirrored[:, None], sizes[:, ::-1], sizes))])

    def apply(
        self,
        values: Floats,
        out: Floats,
        edges: Edges,
        mirrored: NDArray[np.bool_],
        inverse: bool = False,
        chosen: NDArray[np.bool_] | None = None,
    ) -> Floats:
        """Splits, or merges back, the nodes along the last axis of contiguous arrays.

        With `chosen` it changes only those, in `values` itself, and `out` is room to work in.
        """
        kinds = np.where(True if chosen is None else chosen, 2 * np.diff(edges) + mirrored, 0)
        rows = np.arange(0, values.size, values.shape[-1])[:, None]
        for kind in set(kinds.tolist()) - {0}:
            stage, starts = self._stage(kind // 2, kind % 2 == 1), (rows + edges[:-1][kinds == kind]).reshape(-1)
            (stage.merge if inverse else stage.split)(values.reshape(-1), out.reshape(-1), starts)
            if chosen is not None:
                stage.copy(out.reshape(-1), values.reshape(-1), starts)
        return out

    def levels(self, roots: Edges, depth: int) -> list[tuple[Edges, NDArray[np.bool_]]]:
        """For each level of the trees on these roots, its edges and which of its nodes are mirrored."""
        levels = [(roots, np.zeros(len(roots) - 1, bool))]
        for level in range(1, depth + 1):
            edges = self.children(*levels[-1])
            levels.append((edges, np.arange(len(edges) - 1) % self.bands**level % 2 == 1))
        return levels


_named_bank = functools.lru_cache(8)(Bank)


def bank_for(wavelet: Any, border: str) -> Bank:
    """A named wavelet's bank is kept, since its borders take as long to work out as a search."""
    return (_named_bank if isinstance(wavelet, str) and isinstance(border, str) else Bank)(wavelet, border)
