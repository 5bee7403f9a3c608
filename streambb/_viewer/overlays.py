"""What the page can lay over the picture. Each finder gives rows of numbers, which begin with a sample's position."""

from collections.abc import Sequence
from typing import Protocol, TypeAlias

from streambb._analysis.analyzer import Analyzer
from streambb._analysis.attacks import Attacks
from streambb._analysis.pitch import PitchEstimator
from streambb._core.dictionary import Dictionary
from streambb._core.lifecycle import SLICE
from streambb._core.presets import nearest_preset_rate
from streambb._core.segment import shape_of
from streambb._engine.types import Floats

from .grid import Grid
from .recording import Recording

Rows: TypeAlias = Sequence[Sequence[float]]
PITCHES_A_WINDOW = 14  # one every 10 ms
CHUNK_HOPS, LEAD_HOPS, TAIL_HOPS = 4096, 768, 384  # at 48 kHz: 11 s, and 2 s before it and 1 s after it


class Finder(Protocol):
    period: int  # it gives the same results from any multiple of this many samples on, once it has settled

    def push(self, frames: Floats, last: bool) -> Rows: ...


class OnsetFinder:
    def __init__(self, rate: float, channels: int, sensitivity: float = 1.0) -> None:
        self._attacks = Attacks(channels, rate, SLICE, sensitivity)
        self.period = self._attacks.hop

    def push(self, frames: Floats, last: bool) -> Rows:
        return [[position] for position, _ in self._attacks.push(frames, last)]


class PitchFinder:
    """Its rows are the position and the pitch in hertz, which is 0 if there is none."""

    def __init__(self, rate: float, channels: int, latency: int | None = None) -> None:
        self._rate, self._estimator = rate, PitchEstimator(channels, rate, SLICE)
        self.period, self._ahead = self._estimator.span // PITCHES_A_WINDOW, self._estimator.span // 2 + 1
        self._ahead = min(self._ahead, latency or self._ahead)
        self._next = self._end = 0

    def push(self, frames: Floats, last: bool) -> Rows:
        self._estimator.add_samples(frames)
        self._end += len(frames)
        if self._end < self._estimator.span and not last:
            return []
        positions = range(self._next, self._end - (0 if last else self._ahead), self.period)
        self._next += len(positions) * self.period
        return [[at, float(f"{self._estimator.estimate(at, self._end) * self._rate:.6g}")] for at in positions]


class WindowFinder:
    """Its rows are the start, the length and the two overlaps of each segment."""

    def __init__(self, rate: float, channels: int) -> None:
        dictionary = Dictionary.for_rate(nearest_preset_rate(rate))
        self._analyzer, self.period = Analyzer(dictionary, channels=channels), max(dictionary.lengths)

    def push(self, frames: Floats, last: bool) -> Rows:
        return list(map(shape_of, self._analyzer.push(frames) + (self._analyzer.flush() if last else [])))


FINDERS = {"onsets": OnsetFinder, "pitch": PitchFinder, "windows": WindowFinder}


def chunk_of(recording: Recording, grid: Grid, kind: str, channels: range, index: int) -> tuple[Rows, bool]:
    """One overlay of one chunk of a recording, and whether it is final. A finder settles on the sound before it."""
    finder: Finder = FINDERS[kind](grid.rate, len(channels))
    first, end = index * CHUNK_HOPS * grid.hop, (index + 1) * CHUNK_HOPS * grid.hop
    start, stop = max(first - LEAD_HOPS * grid.hop, 0) // finder.period * finder.period, end + TAIL_HOPS * grid.hop
    final = recording.complete or stop <= recording.frames
    stop, rows = min(stop, recording.frames), list[Sequence[float]]()
    for at in range(start, stop, SLICE):
        rows += finder.push(recording.read(at, min(SLICE, stop - at), channels), at + SLICE >= stop)
    return [[start + row[0], *row[1:]] for row in rows if first <= start + row[0] < end], final
