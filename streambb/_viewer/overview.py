"""The coarse levels of one picture, which are kept on disk because they take long to compute."""

import numpy as np

from .columns import FINAL, STATE, pool
from .grid import TILE, Columns, Grid
from .scratch import Scratch

# The levels that are stored. Finer ones span so little time that they are computed when they are needed, and the others
# are pooled from the next finer one. At the last, a tile of level 0 has become one column.
STORED = (2, 5, 8)


def stored_bytes(grid: Grid, frames: int) -> int:
    return sum((frames // grid.hop >> level) * grid.column_bytes for level in STORED)


class Overview:
    """It is filled with tiles of level 0, in any order."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._files = grid, {level: Scratch() for level in STORED}
        self._done, self.count = np.zeros(0, bool), 0

    def write(self, index: int, columns: Columns) -> None:
        for finer, level in zip((0, *STORED), STORED):
            columns = pool(columns, 1 << (level - finer))
            self._files[level].write(index * (TILE >> level) * self._grid.column_bytes, columns)

    def mark_done(self, index: int) -> None:
        """Call it after `write`, and from one thread at a time."""
        if index >= len(self._done):
            self._done = np.pad(self._done, (0, index + 1))
        self.count += not self._done[index]
        self._done[index] = True

    def missing(self, first: int, end: int) -> np.ndarray:
        """The numbers of the tiles of level 0 in this range that have not been written."""
        absent, known = np.ones(max(end - first, 0), bool), self._done[first:end]
        absent[: len(known)] = ~known
        return first + np.flatnonzero(absent)

    def tile(self, level: int, index: int, count: int) -> Columns:
        """The picture has `count` columns at level 0. A column is MISSING unless all of its parts are written."""
        stored = max(each for each in STORED if each <= level)
        first, factor = index * TILE << (level - stored), 1 << (level - stored)
        end, parts = min(first + TILE * factor, -(-count >> stored)), []
        for start in range(first, end, max(TILE, factor)):  # in parts, to bound the memory
            columns = np.zeros((min(max(TILE, factor), end - start), self._grid.column_bytes), np.uint8)
            absent = self.missing(start << stored >> STORED[-1], ((start + len(columns)) << stored) // TILE + 1)
            self._files[stored].read_into(start * self._grid.column_bytes, columns)
            # Another thread may be in the middle of writing a tile, so the file's own states are not trusted.
            columns[:, STATE] = FINAL * ~np.isin(((start + np.arange(len(columns))) << stored) // TILE, absent)
            parts.append(pool(columns, factor))
        return np.concatenate(parts) if parts else np.zeros((0, self._grid.column_bytes), np.uint8)
