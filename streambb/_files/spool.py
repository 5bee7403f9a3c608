"""Samples set aside, to be read again in flat memory."""

import weakref
from collections.abc import Iterator

import numpy as np

from streambb._engine.types import Floats

from .source import block_frames

IN_MEMORY = 2**20  # bytes; more go to a temporary file


class Spool:
    def __init__(self, channels: int) -> None:
        import tempfile  # slow to load, and most commands set nothing aside

        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.channels, self.frames = channels, 0
        self.first = self.last = np.zeros(channels)

    def add(self, block: Floats) -> None:
        """All blocks come before the first reading."""
        if len(block):
            self.first, self.last = self.first if self.frames else block[0].copy(), block[-1].copy()
            self.frames += len(block)
            self._file.write(block.tobytes())

    def __iter__(self) -> Iterator[Floats]:
        count = block_frames(self.channels)
        for first in range(0, self.frames, count):
            self._file.seek(8 * self.channels * first)
            yield np.frombuffer(self._file.read(8 * self.channels * count)).reshape(-1, self.channels)

    def column(self, index: int) -> Iterator[Floats]:
        return (block[:, index] for block in self)
