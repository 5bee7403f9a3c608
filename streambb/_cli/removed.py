"""Says in words what a denoiser has taken out."""

import math

import numpy as np

from streambb._denoising.denoiser import HumFound
from streambb._engine.types import Floats

FAINT = 1e-5  # of the signal's energy; less is not worth a figure


class Removed:
    def __init__(self) -> None:
        self._frames, self._removed, self._varying = 0, 0.0, 0.0
        self._mean: Floats | float = 0.0

    def add(self, taken_out: Floats, cleaned: Floats) -> None:
        if not len(cleaned):
            return
        # An offset is no part of the signal's level. The variances of the blocks are joined as in Chan's method.
        mean, frames = np.array([column.mean() for column in cleaned.T]), self._frames + len(cleaned)
        between = np.sum((mean - self._mean) ** 2) * self._frames * len(cleaned) / frames
        varying = (column - middle for column, middle in zip(cleaned.T, mean))
        self._varying += float(sum(np.dot(column, column) for column in varying) + between)
        self._mean, self._frames = self._mean + (mean - self._mean) * len(cleaned) / frames, frames
        self._removed += float(np.vdot(taken_out, taken_out))

    def _level(self, energy: float) -> str:
        decibels = round(10 * math.log10(energy / max(self._varying, 1e-30 * energy)))
        return f"{abs(decibels)} dB {'above' if decibels > 0 else 'below'}" if decibels else "as loud as"

    def in_words(self, hum: HumFound, measurement: bool) -> str:
        noise = self._removed - hum.removed * self._frames
        heard = noise > max(FAINT * self._varying, 0.01 * self._removed)
        words = f"removed noise about {self._level(noise)} the result" if heard else "removed next to no noise"
        if hum.removed > hum.kept:
            level = self._level(hum.removed * self._frames)
            return f"{words}; removed hum at {hum.hertz:.1f} Hz, {level} the result (--no-hum keeps it)"
        if hum.kept:
            return f"{words}; kept {'a line' if measurement else 'hum'} at {hum.hertz:.1f} Hz (--hum removes it)"
        return words
