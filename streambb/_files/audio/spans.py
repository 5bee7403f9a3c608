"""Stretches of a file: copied out for a decoder that reads only whole files, or replaced in place."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

CHUNK = 2**20


def size_of(file: IO[bytes]) -> int:
    return file.seek(0, os.SEEK_END)


def read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    file.seek(offset)
    return file.read(size)


def find(file: IO[bytes], mark: bytes, start: int, end: int) -> int:
    """Where the mark first lies from `start` on; `end` if it does not."""
    for offset in range(start, end, 2**14):
        if (found := read_at(file, offset, 2**14 + len(mark) - 1).find(mark)) >= 0:
            return min(offset + found, end)
    return end


@contextmanager
def copied(file: IO[bytes], spans: Iterable[range], head: bytes = b"") -> Iterator[IO[bytes]]:
    """Copies the spans into a real file. With a Python file object, Ctrl-C would be lost in libsndfile's callbacks."""
    with tempfile.TemporaryFile() as copy:
        copy.write(head)
        for span in spans:
            for offset in span[::CHUNK]:
                copy.write(read_at(file, offset, min(CHUNK, span.stop - offset)))
        copy.flush()
        yield copy


def splice(file: IO[bytes], span: range, data: bytes) -> None:
    """Puts the data in place of the span, and moves what follows."""
    end, shift = size_of(file), len(data) - len(span)
    offsets = range(span.stop, end, CHUNK) if shift else range(0)
    for offset in reversed(offsets) if shift > 0 else offsets:
        moved = read_at(file, offset, min(CHUNK, end - offset))
        file.seek(offset + shift)
        file.write(moved)
    file.seek(span.start)
    file.write(data)
    file.truncate(end + shift)
