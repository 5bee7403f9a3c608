"""The cost "auto" in float64, for segments of a signal that is all at hand. _engine/auto.pyx gives the reasons."""

import itertools
import math

import numpy as np

from streambb._core.costs import norm_of
from streambb._core.dictionary import Dictionary
from streambb._core.segment import Segment
from streambb._engine.auto import SETTINGS, level_weight
from streambb._engine.types import Floats

UNITS_IN_RMS, CHANCE, STEEPEST = SETTINGS


class AutoCost:
    """With `steady`, the level is the whole signal's: on a circle, no sample comes first."""

    def __init__(self, frames: Floats, dictionary: Dictionary, steady: bool) -> None:
        self._cell = cell = dictionary.cell
        self._rms = norm_of(frames) / math.sqrt(max(frames.size, 1)) or 1.0
        self.steady_unit = self._rms / UNITS_IN_RMS if steady else 0.0
        self._gains = np.ones(1)  # of each cell, against that of the whole signal
        lead = dictionary.overlaps[0]
        if not steady and len(frames) >= cell + lead:
            weight = level_weight(cell, dictionary.lengths[-1])
            edges = np.r_[0, cell + lead : len(frames) + 1 : cell]
            squares = np.square(frames[: edges[-1]] / self._rms).mean(axis=1)
            shares = weight * np.add.reduceat(squares, edges[:-1]) / np.diff(edges)
            powers = np.fromiter(itertools.accumulate(shares, lambda mean, share: (1 - weight) * mean + share), float)
            total_weights = 1 - (1 - weight) ** np.arange(1, len(edges))
            self._gains = np.sqrt(total_weights / np.maximum(powers, 1e-200))

    def __call__(self, segment: Segment) -> float:
        cells = segment.start // self._cell + np.arange(-(-segment.length // self._cell))
        gains = self._gains.take(cells, mode="clip")
        gain = UNITS_IN_RMS * np.minimum(gains, STEEPEST * gains[-1]).mean()
        bits = float(np.log2(np.hypot(1, segment.coefficients / self._rms * gain)).sum())
        return bits + CHANCE * math.sqrt(bits)
