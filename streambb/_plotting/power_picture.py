"""A spectrogram as a raster of fixed size, however long the stream."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from streambb._analysis.painter import Painter
from streambb._engine.types import Floats, Shape

from .picture import COLUMNS, ROWS, Picture

FIRST_FRAMES = 2**17  # are held back, so that a short signal gets columns that suit its length
LOWEST_HZ = 20


@dataclass(frozen=True)
class FrequencyAxis:
    logarithmic: bool = False
    top: float | None = None

    def edges(self, rate: float) -> Floats:
        top = min(self.top or rate, rate / 2)
        if self.logarithmic:
            return np.geomspace(min(LOWEST_HZ, top / 100), top, ROWS + 1)
        return np.linspace(0, top, ROWS + 1)


class PowerPicture(Picture):
    """Adds to the waveform and the window lengths the mean density over the channels. No window passes `span`."""

    def __init__(self, rate: float, channels: int, span: int, axis: FrequencyAxis) -> None:
        super().__init__()
        self.edges = axis.edges(rate)
        self._rate, self._channels, self._span = rate, channels, span
        self._early_frames: list[Floats] = []
        self._early_shapes: list[Shape] = []
        self._painter: Painter | None = None
        self._sums = np.zeros((COLUMNS, ROWS))
        self._group = 1  # of the painter's columns in one of ours; it doubles whenever the raster is full

    def follow(self, frames: Floats, shapes: Sequence[Shape], last: bool = False) -> None:
        self.add_samples(frames)
        for start, length, _, _ in shapes:
            self.add_window(start, length)
        if self._painter is None:
            self._early_frames.append(frames)
            self._early_shapes += shapes
            if self.frames < FIRST_FRAMES and not last:
                return
            hop = self.frames // (COLUMNS - 1) + 1
            self._painter = Painter(self._channels, self._rate, self.edges, hop, False, self._span, 0)
            frames, shapes = np.concatenate(self._early_frames), self._early_shapes
            self._early_frames, self._early_shapes = [], []
        self._painter.add_samples(frames)
        self._add_columns(self._painter.paint(shapes, last).mean(axis=1), self._painter.columns)

    def _add_columns(self, columns: Floats, end: int) -> None:
        while end > COLUMNS * self._group:
            self._group *= 2
            self._sums[: COLUMNS // 2] = self._sums[::2] + self._sums[1::2]
            self._sums[COLUMNS // 2 :] = 0
        if len(columns):
            targets, firsts = np.unique(np.arange(end - len(columns), end) // self._group, return_index=True)
            self._sums[targets] += np.add.reduceat(columns, firsts)

    def density(self, most: int) -> tuple[Floats, Floats]:
        """The edges in seconds of at most `most` columns, and their power a hertz as (columns, rows)."""
        painted, hop = (self._painter.columns, self._painter.hop) if self._painter else (0, 1)
        if not painted:
            return np.array([0, 1 / self._rate]), np.zeros((1, ROWS))
        used = -(-painted // self._group)
        firsts = np.unique(np.arange(most) * used // most)
        edges = np.append(firsts * self._group, painted)
        return (edges - 0.5) * hop / self._rate, np.add.reduceat(self._sums[:used], firsts) / np.diff(edges)[:, None]
