"""How compact a basis is, measured in flat memory."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from streambb._core.dictionary import fixed_mlt
from streambb._core.presets import MAX_RATE, doublings, unit_of
from streambb._core.segment import Segment
from streambb._engine.types import Floats

from .analyzer import Analyzer

_FRACTION_BITS = 4  # of a float's bits, kept beside its exponent: 16 bins an octave of energy
_BINS = 2 ** (11 + _FRACTION_BITS)


class EnergyHistogram:
    def __init__(self) -> None:
        self._counts, self._energies = np.zeros(_BINS), np.zeros(_BINS)

    def add(self, parts: Iterable[Floats]) -> None:
        energies = np.square(np.concatenate([np.zeros(0), *(part.reshape(-1) for part in parts)]))
        bins = energies.view(np.int64) >> (52 - _FRACTION_BITS)
        for total, added in ((self._counts, np.bincount(bins)), (self._energies, np.bincount(bins, energies))):
            total[: len(added)] += added

    def count_holding(self, share: float) -> int:
        """How many of the largest coefficients hold this share of the energy."""
        energies, counts = np.cumsum(self._energies[::-1]), np.cumsum(self._counts[::-1])
        return math.ceil(np.interp(share * energies[-1], energies, counts)) if energies[-1] else 0


class Summary:
    """Follows a search, and every fixed MLT that could stand in for it."""

    def __init__(self, rate: float, channels: int, latency: int | None) -> None:
        self.lengths = Counter[int]()
        self.energy = EnergyHistogram()
        unit = unit_of(min(rate, MAX_RATE))
        lengths = doublings(unit, 256 * unit)
        if latency is not None and latency < 2 * lengths[-1]:
            lengths = [length for length in lengths if 2 * length < latency] + [max(2, latency // 4 * 2)]
        self._fixed = {
            length: (Analyzer(fixed_mlt(length), channels=channels), EnergyHistogram()) for length in lengths
        }

    def add_samples(self, frames: Floats) -> None:
        for analyzer, histogram in self._fixed.values():
            histogram.add(segment.coefficients for segment in analyzer.push(frames))

    def add_segments(self, segments: list[Segment]) -> None:
        self.add_parts([segment.coefficients for segment in segments])

    def add_parts(self, parts: list[Floats]) -> None:
        self.lengths.update(map(len, parts))
        self.energy.add(parts)

    def best_fixed(self, share: float) -> tuple[int, int]:
        """Ends the stream. The count of coefficients that the best fixed MLT needs, and its length."""
        for analyzer, histogram in self._fixed.values():
            histogram.add(segment.coefficients for segment in analyzer.flush())
        return min((histogram.count_holding(share), length) for length, (_, histogram) in self._fixed.items())
