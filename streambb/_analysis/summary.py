"""How compact a basis is, measured in flat memory."""

from collections import Counter

import numpy as np

from streambb._core.commit_rules import new_search
from streambb._core.dictionary import fixed_mlt, grid_of
from streambb._core.lifecycle import SLICE, slices
from streambb._core.presets import MAX_RATE, doublings, unit_of
from streambb._core.segment import Segment
from streambb._engine.scoring import Scorer
from streambb._engine.store import Store
from streambb._engine.thread_pool import SerialQueue, ThreadPool
from streambb._engine.types import Floats, Shape

from .energy_histogram import EnergyHistogram, FixedMlt

AHEAD = 4  # blocks that may wait for the fixed MLTs


def _last_shapes(length: int, start: int, end: int) -> list[Shape]:
    """The last segments of a stream of this MLT, as an Analyzer would choose them."""
    dictionary = fixed_mlt(length)
    search = new_search(dictionary, Scorer(grid_of(dictionary)), 1)
    shapes = search.push(np.zeros((end - start, 1))) + search.flush()
    return [(start + at, size, length // 2 * (start + at > 0), right) for at, size, _, right in shapes]


class Summary:
    """Counts the coefficients of a search, and those of every fixed MLT that it is compared with."""

    def __init__(self, rate: float, channels: int, latency: int | None, pool: ThreadPool) -> None:
        self.lengths = Counter[int]()
        self.energy = EnergyHistogram()
        unit = unit_of(min(rate, MAX_RATE))
        lengths = doublings(unit, 256 * unit)
        if latency is not None and latency < 2 * lengths[-1]:
            lengths = [length for length in lengths if 2 * length < latency] + [max(2, latency // 4 * 2)]
        self._fixed = [FixedMlt(length) for length in lengths]
        self._store, self._relay = Store(channels, 5 * max(lengths) + SLICE), SerialQueue(pool, self._follow)

    def add_samples(self, frames: Floats) -> None:
        self._relay.put(frames)
        self._relay.results(leaving=AHEAD)

    def _follow(self, frames: Floats) -> None:
        for part in slices(frames):
            self._store.append(part)
            for fixed in self._fixed:
                fixed.follow(self._store)
            self._store.drop_before(min(fixed.done - fixed.length // 2 for fixed in self._fixed))

    def add_segments(self, segments: list[Segment]) -> None:
        self.add_parts([segment.coefficients for segment in segments])

    def add_parts(self, parts: list[Floats]) -> None:
        self.lengths.update(map(len, parts))
        self.energy.add(parts)

    def best_fixed(self, share: float) -> tuple[int, int]:
        """Ends the stream. Returns how many coefficients the best fixed MLT needs, and that MLT's length."""
        self._relay.results()
        for fixed in self._fixed:
            fixed.finish(self._store, _last_shapes(fixed.length, fixed.done, self._store.end))
        return min((fixed.histogram.count_holding(share), fixed.length) for fixed in self._fixed)
