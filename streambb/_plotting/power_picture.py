"""A spectrogram as a raster of fixed size, however long the stream."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from streambb._analysis.multiresolution import Multiresolution
from streambb._core.presets import MIN_LATENCY
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats, Shape

from .picture import COLUMNS, ROWS, Picture

FIRST_FRAMES = 2**17  # are held back, so that a short signal gets columns that suit its length
LOWEST_HZ = 20


@dataclass(frozen=True)
class FrequencyAxis:
    logarithmic: bool = False
    top: float | None = None
    bottom: float | None = None

    def edges(self, rate: float) -> Floats:
        top = min(self.top or rate, rate / 2)
        if self.bottom and self.bottom >= top:
            raise ValueError(f"--min-frequency must be less than {top:g} Hz, the top of the picture")
        if self.logarithmic:
            return np.geomspace(self.bottom or min(LOWEST_HZ, top / 100), top, ROWS + 1)
        return np.linspace(self.bottom or 0, top, ROWS + 1)


class PowerPicture(Picture):
    """Adds to the waveform and the window lengths the mean density over the channels."""

    def __init__(
        self,
        rate: float,
        axis: FrequencyAxis,
        preset: str = "default",
        latency: int | None = None,
        pool: ThreadPool | None = None,
    ) -> None:
        super().__init__()
        self.edges = axis.edges(rate)
        self._rate, self._preset, self._pool = rate, preset, pool
        self._latency = latency and max(latency, MIN_LATENCY)  # a user's own dictionary may work with less
        self._early_frames: list[Floats] = []
        self._engine: Multiresolution | None = None
        self._sums = np.zeros((COLUMNS, ROWS))
        self._group = 1  # of the engine's columns in one of ours; it doubles whenever the raster is full

    def follow(self, frames: Floats, shapes: Sequence[Shape] = (), last: bool = False) -> None:
        self.add_samples(frames)
        for start, length, _, _ in shapes:
            self.add_window(start, length)
        if self._engine is None:
            self._early_frames.append(frames)
            if self.frames < FIRST_FRAMES and not last:
                return
            frames, self._early_frames = np.concatenate(self._early_frames), []
            self._engine = Multiresolution(
                self._rate,
                frames.shape[1],
                self.edges,
                self.frames // (COLUMNS - 1) + 1,
                mixed=True,
                preset=self._preset,
                latency=self._latency,
                pool=self._pool,
            )
        self._add_columns(self._engine.push(np.ascontiguousarray(frames), last)[:, 0], self._engine.columns)

    def _add_columns(self, columns: Floats, end: int) -> None:
        while end > COLUMNS * self._group:
            self._group *= 2
            self._sums[: COLUMNS // 2] = self._sums[::2] + self._sums[1::2]
            self._sums[COLUMNS // 2 :] = 0
        first = end - len(columns)
        if self._group >= 8:  # reduceat would add up each row alone, which is far slower
            for target in range(first // self._group, -(-end // self._group)):
                start = target * self._group - first
                self._sums[target] += columns[max(start, 0) : start + self._group].sum(axis=0)
        elif len(columns):
            targets, firsts = np.unique(np.arange(first, end) // self._group, return_index=True)
            self._sums[targets] += np.add.reduceat(columns, firsts)

    def density(self, most: int) -> tuple[Floats, Floats]:
        """The edges in seconds of at most `most` columns, and their power a hertz as (columns, rows)."""
        painted, hop = (self._engine.columns, self._engine.hop) if self._engine else (0, 1)
        if not painted:
            return np.array([0, 1 / self._rate]), np.zeros((1, ROWS))
        used = -(-painted // self._group)
        firsts = np.unique(np.arange(most) * used // most)
        edges = np.append(firsts * self._group, painted)
        return (edges - 0.5) * hop / self._rate, np.add.reduceat(self._sums[:used], firsts) / np.diff(edges)[:, None]
