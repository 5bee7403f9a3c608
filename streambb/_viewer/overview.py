"""The levels of one picture that are kept on disk because they take long to compute."""

from itertools import pairwise

import numpy as np

from .columns import FINAL, STATE, pool
from .grid import TILE, Columns, Grid
from .scratch import Scratch, free_bytes

# A level before COARSE spans so little time that it can be computed when it is needed. It is stored only if there is
# plenty of room, since that makes zooming faster still.
COARSE = 2
SPARE_BYTES, SPARE_SHARE = 4 * 10**9, 1 / 8  # the most for that, in all and of the free space
ONE_COLUMN = 8  # the level at which a tile of level 0 has become one column


def _stored_levels(finest: int) -> tuple[int, ...]:
    """The others are pooled from the next finer one."""
    return finest, (finest + ONE_COLUMN) // 2, ONE_COLUMN


def stored_bytes(grid: Grid, frames: int, finest: int = COARSE) -> int:
    return sum((frames // grid.hop >> level) * grid.column_bytes for level in _stored_levels(finest))


class Overview:
    """It is filled with tiles of level 0, in any order. `frames` is the recording's length, if that is known."""

    def __init__(self, grid: Grid, frames: int | None) -> None:
        spare = min(SPARE_BYTES, SPARE_SHARE * free_bytes())
        self.finest = next((k for k in range(COARSE) if frames and stored_bytes(grid, frames, k) < spare), COARSE)
        self._grid, self._files = grid, {level: Scratch() for level in _stored_levels(self.finest)}
        self._done, self.count = np.zeros(0, bool), 0

    @property
    def size(self) -> int:
        """In bytes, so far."""
        return stored_bytes(self._grid, self.count * TILE * self._grid.hop, self.finest)

    def write(self, index: int, columns: Columns) -> None:
        for finer, level in pairwise((0, *self._files)):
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
        stored = max(each for each in self._files if each <= level)
        first, factor = index * TILE << (level - stored), 1 << (level - stored)
        end, parts = min(first + TILE * factor, -(-count >> stored)), []
        for start in range(first, end, max(TILE, factor)):  # in parts, to bound the memory
            columns = np.zeros((min(max(TILE, factor), end - start), self._grid.column_bytes), np.uint8)
            absent = self.missing((start << stored) // TILE, ((start + len(columns)) << stored) // TILE + 1)
            self._files[stored].read_into(start * self._grid.column_bytes, columns)
            # Another thread may be in the middle of writing a tile, so the file's own states are not trusted.
            columns[:, STATE] = FINAL * ~np.isin(((start + np.arange(len(columns))) << stored) // TILE, absent)
            parts.append(pool(columns, factor))
        return np.concatenate(parts) if parts else np.zeros((0, self._grid.column_bytes), np.uint8)
