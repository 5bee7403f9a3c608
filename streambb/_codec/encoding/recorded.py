"""Records the shapes that a search chose, so that the same signal can be coded again without searching."""

import weakref
from collections.abc import Iterator

import numpy as np

from streambb._engine.search import Search
from streambb._engine.types import Floats, Shape

IN_MEMORY = 2**18  # bytes; more go to a temporary file
_AT_ONCE = 4 * 8 * 1024  # bytes of shapes


class Record:
    """The first encoder that gets this record searches and fills it. Later ones replay it, on the same samples."""

    def __init__(self) -> None:
        import tempfile  # slow to load, and few encoders need it

        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def stand_in(self, search: Search) -> "Recording | Replay":
        return Replay(self._shapes()) if self._file.tell() else Recording(search, self)

    def add(self, shapes: list[Shape]) -> list[Shape]:
        self._file.write(np.array(shapes, np.int64).tobytes())
        return shapes

    def _shapes(self) -> Iterator[Shape]:
        self._file.seek(0)
        while data := self._file.read(_AT_ONCE):
            yield from map(tuple, np.frombuffer(data, np.int64).reshape(-1, 4).tolist())


class Recording:
    def __init__(self, search: Search, record: Record) -> None:
        self._search, self._record = search, record

    def push(self, samples: Floats) -> list[Shape]:
        return self._record.add(self._search.push(samples))

    def flush(self) -> list[Shape]:
        return self._record.add(self._search.flush())


class Replay:
    """Gives each shape as soon as its window has its samples."""

    def __init__(self, shapes: Iterator[Shape]) -> None:
        self._shapes, self._next, self._end = shapes, next(shapes, None), 0

    def push(self, samples: Floats) -> list[Shape]:
        self._end, due = self._end + len(samples), []
        while (shape := self._next) and shape[0] + shape[1] + shape[3] <= self._end:
            due.append(shape)
            self._next = next(self._shapes, None)
        return due

    def flush(self) -> list[Shape]:
        return []
