"""Measures the standard deviation of each channel, and the error that coding adds to it."""

from collections import deque

import numpy as np

from streambb._engine.types import Floats

from .decoding.decoder import Decoder


class Spread:
    """Accumulates each channel's mean and standard deviation, block by block."""

    def __init__(self, channels: int) -> None:
        self.count, self.mean, self._squares = 0, np.zeros(channels), np.zeros(channels)

    def add(self, frames: Floats) -> None:
        if len(frames):
            mean, share = frames[0] + (frames - frames[0]).mean(axis=0), len(frames) / (self.count + len(frames))
            self._squares += np.square(frames - mean).sum(axis=0) + np.square(mean - self.mean) * self.count * share
            self.count, self.mean = self.count + len(frames), self.mean + (mean - self.mean) * share

    @property
    def deviation(self) -> Floats:
        return np.sqrt(self._squares / max(self.count, 1))


class Comparison:
    """Decodes a stream while it is being written, and sums each channel's squared error, in multiples of `unit`."""

    def __init__(self, channels: int, unit: float) -> None:
        self._decoder, self._unit, self._waiting = Decoder(), unit, deque[Floats]()
        self.size, self.errors, self._decoded = 0, np.zeros(channels), np.zeros((0, channels))

    def add(self, frames: Floats, data: bytes) -> None:
        """Takes the next samples, and the bytes that the encoder returned for them."""
        self._waiting.append(frames)
        self.size += len(data)
        if len(decoded := self._decoder.push(data).reshape(-1, frames.shape[1])):
            self._decoded = np.concatenate([self._decoded, decoded])
        # Each block is summed in one piece, so that rounding does not depend on when its bytes arrived.
        while self._waiting and len(self._waiting[0]) <= len(self._decoded):
            given = self._waiting.popleft()
            error, self._decoded = (self._decoded[: len(given)] - given) / self._unit, self._decoded[len(given) :]
            self.errors += [np.einsum("i,i", column, column) for column in error.T]
