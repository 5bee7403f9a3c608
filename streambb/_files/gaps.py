"""Bridges the missing values of a measurement, for the methods that need every sample."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from streambb._engine.types import Floats


class GapFiller:
    """A gap that passes the end of a block holds its last value up to there, since nothing later is known yet."""

    def __init__(self, channels: int, rate: float) -> None:
        self._last, self._rate = np.full(channels, np.nan), rate
        self._position = self._count = self._first = 0

    def filled(self, block: Floats) -> Floats:
        missing = ~np.isfinite(block)
        if missing.any():
            self._first = self._first if self._count else self._position + int(missing.any(axis=1).argmax())
            self._count += int(missing.sum())
            block = block.copy()
            for channel in np.flatnonzero(missing.any(axis=0)):
                values = np.append(self._last[channel], block[:, channel])
                known = np.flatnonzero(np.isfinite(values))
                block[:, channel] = np.interp(np.arange(1, len(values)), known, values[known]) if len(known) else 0
        if len(block):
            self._last, self._position = block[-1].copy(), self._position + len(block)
        return block

    def warnings(self, fate: str) -> list[str]:
        values = "1 value is" if self._count == 1 else f"{self._count} values are"
        return [f"{values} missing, from {self._first / self._rate:g} s on; gaps are {fate}"] * bool(self._count)


class FrameQueue:
    """Blocks go in, and any count of frames comes out."""

    def __init__(self, channels: int) -> None:
        self._blocks = deque([np.zeros((0, channels))])

    def put(self, block: Floats) -> None:
        self._blocks.append(block)

    def take(self, count: int) -> Floats:
        parts = []
        while len(self._blocks[0]) < count:
            parts.append(self._blocks.popleft())
            count -= len(parts[-1])
        last, self._blocks[0] = self._blocks[0][:count], self._blocks[0][count:]
        return np.concatenate([*parts, last]) if parts else last


class KeptGaps(GapFiller):
    """Also holds the blocks as they came, so that the gaps can be put back into a result that comes later."""

    def __init__(self, channels: int, rate: float) -> None:
        super().__init__(channels, rate)
        self._held = FrameQueue(channels)

    def bridged(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        for block in blocks:
            self._held.put(block)
            yield self.filled(block)

    def take(self, count: int) -> Floats:
        return self._held.take(count)
