"""A recording that can be read at any place, while it is still being decoded."""

from typing import NamedTuple

import numpy as np

from streambb._engine.types import Floats
from streambb._files import Form

from .grid import TILE
from .messages import narrowed
from .scratch import Scratch

BLOCK = 2**16  # frames that are stored together, one channel after another
ENVELOPE_STEP = 2**12  # the extremes of each so many frames stay in memory, for the waveform of a long stretch


class _Block(NamedTuple):
    position: int  # in the file
    dtype: np.dtype
    frames: int
    envelope: Floats


def _scale(dtype: np.dtype) -> float:
    return 2.0**-15 if dtype.kind == "i" else 1.0


def _extremes(lows: np.ndarray, highs: np.ndarray, step: int) -> Floats:
    """Of each `step` values along the last axis. The least come first, and then the greatest."""
    starts = np.arange(0, lows.shape[-1], step)
    return np.array([np.minimum.reduceat(lows, starts, axis=-1), np.maximum.reduceat(highs, starts, axis=-1)], float)


class Recording:
    """One thread adds the samples, and any may read those before `frames`."""

    def __init__(self, form: Form) -> None:
        self.form, self.frames, self.complete = form, 0, False
        self._file, self._size, self._blocks = Scratch(), 0, list[_Block]()
        self._pending, self._held = np.empty((BLOCK, form.channels)), 0

    def add(self, frames: Floats) -> None:
        while len(frames):
            count = min(len(frames), BLOCK - self._held)
            self._pending[self._held : self._held + count] = frames[:count]
            frames, self._held = frames[count:], self._held + count
            if self._held == BLOCK:
                self._store()

    def finish(self) -> None:
        if self._held:
            self._store()
        self.complete = True

    def _store(self) -> None:
        samples = narrowed(self._pending[: self._held], self.form)
        self._file.write(self._size, samples)
        envelope = _extremes(samples, samples, ENVELOPE_STEP) * _scale(samples.dtype)
        self._blocks.append(_Block(self._size, samples.dtype, self._held, envelope))
        self._size, self.frames, self._held = self._size + samples.nbytes, self.frames + self._held, 0

    def read(self, first: int, count: int, channels: range | None = None) -> Floats:
        """As (frames, channels). It stops at the end of what there is."""
        channels, end = channels or range(self.form.channels), max(min(first + count, self.frames), first)
        out, at = np.empty((end - first, len(channels))), first
        while at < end:
            block, inside = self._blocks[at // BLOCK], at % BLOCK
            part = np.empty(min(block.frames - inside, end - at), block.dtype)
            for column, channel in enumerate(channels):
                self._file.read_into(block.position + (channel * block.frames + inside) * part.itemsize, part)
                np.multiply(part, _scale(part.dtype), out=out[at - first : at - first + len(part), column])
            at += len(part)
        return out

    def waveform(self, step: int, index: int, channels: range) -> Floats:
        """The extremes of each `step` frames in one tile, as (2, channels, columns). `step` is a power of two."""
        first, count = index * TILE * step, TILE * step
        if step < ENVELOPE_STEP:
            samples = np.ascontiguousarray(self.read(first, count, channels).T)
            return _extremes(samples, samples, step)
        blocks = self._blocks[first // BLOCK : (first + count) // BLOCK]
        parts = [block.envelope[:, channels.start : channels.stop] for block in blocks]
        lows, highs = np.concatenate([np.zeros((2, len(channels), 0)), *parts], axis=-1)
        return _extremes(lows, highs, step // ENVELOPE_STEP)
