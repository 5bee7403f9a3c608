"""The buffer between the audio thread and the engine."""

import numpy as np
from numpy.typing import NDArray


class Ring:
    """For one writer and one reader. Each moves only its own counter, after its copy, so neither ever waits."""

    def __init__(self, capacity: int, channels: int) -> None:
        self._frames = np.zeros((capacity, channels), np.float32)
        self._written = self._read = 0

    def __len__(self) -> int:
        return self._written - self._read

    @property
    def room(self) -> int:
        return len(self._frames) - len(self)

    def write(self, frames: NDArray[np.floating]) -> int:
        """Returns how many did not fit."""
        count, start = min(len(frames), self.room), self._written % len(self._frames)
        first = min(count, len(self._frames) - start)
        self._frames[start : start + first] = frames[:first]
        self._frames[: count - first] = frames[first:count]
        self._written += count
        return len(frames) - count

    def read_into(self, out: NDArray[np.floating]) -> int:
        """Returns how many it filled."""
        count, start = min(len(out), len(self)), self._read % len(self._frames)
        first = min(count, len(self._frames) - start)
        out[:first] = self._frames[start : start + first]
        out[first:count] = self._frames[: count - first]
        self._read += count
        return count

    def skip(self, count: int) -> None:
        self._read += count
