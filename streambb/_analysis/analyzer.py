"""Samples to segments, as they arrive."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import MAX_CHANNELS, as_frames, whole_number
from streambb._core.commit_rules import check_block, check_latency, new_search
from streambb._core.costs import Cost, check_cost, scorer_for
from streambb._core.dictionary import Dictionary, check_dictionary, grid_of
from streambb._core.lifecycle import SLICE, Stream, extended, slices
from streambb._core.segment import ColumnSegments, Segment, split_segments
from streambb._engine.lapped import Lapped
from streambb._engine.store import Store
from streambb._engine.types import Floats, Shape


class Analyzer(Stream[list[Segment]]):
    """Finds the best basis of a stream, and commits its segments as they become settled.

    By default it commits what all surviving paths agree on, which gives the whole-signal optimum unless they
    disagree for too long (see docs/commit-rules.md). With `block`, it follows the overlapping-blocks algorithm.
    With `latency`, once `n` samples are in, at least `n - latency` can be synthesized, whatever the input.
    `cost="auto"` suits real signals at any level; "entropy" is the papers' cost.

    >>> analyzer = Analyzer(Dictionary(16, lengths=(16, 32, 64), overlaps=(8, 16)))
    >>> [s.length for s in analyzer.push(np.zeros(200)) + analyzer.flush()]
    [64, 64, 64, 8]
    """

    def __init__(
        self,
        dictionary: Dictionary,
        cost: Cost = "entropy",
        channels: int = 1,
        block: int | None = None,
        latency: int | None = None,
    ) -> None:
        super().__init__(extended)
        self._dictionary = check_dictionary(dictionary)
        check_cost(cost, auto=True)
        self._channels = whole_number("channels", channels, most=MAX_CHANNELS)
        if block is not None and latency is not None:
            raise ValueError("block and latency choose different commit rules; give one of them")
        self._block = None if block is None else check_block(dictionary, block)
        self._latency = None if latency is None else check_latency(dictionary, latency)
        self._scorer = scorer_for(cost, grid_of(dictionary, self._latency), dictionary.profile, self._latency)
        self._lapped = Lapped(dictionary.profile)
        self._start()

    def _start(self) -> None:
        self._search = new_search(
            self._dictionary, self._scorer, self._channels, self._block, self._latency, thorough=True
        )
        self._store = Store(self._channels, self._search.max_held + SLICE)
        self._lapped.keep_only(self._dictionary.lengths)  # the last segment of a stream may have any length
        self._committed = 0
        self._rank = 1 if self._channels == 1 else 2

    @property
    def committed(self) -> int:
        """How many samples the committed segments cover."""
        return self._committed

    @property
    def buffered(self) -> int:
        """How many samples are still held."""
        return self._store.end - self._store.first

    def push(self, samples: ArrayLike) -> list[Segment]:
        """The segments that these samples commit."""
        return self._gate.push(self, samples).result

    def flush(self) -> list[Segment]:
        """The remaining segments. The stream is then over, until `reset`."""
        return self._gate.flush(self).result

    def _check(self, samples: ArrayLike) -> Floats:
        frames = as_frames(samples, self._channels)
        if not self._store.end and (len(frames) or np.ndim(samples) == 2):
            self._rank = np.ndim(samples)
        return frames

    def _take(self, frames: Floats) -> Iterator[list[Segment]]:
        for part in slices(frames):
            self._store.append(part)
            yield self._segments(self._search.push(part))

    def _finish(self, again: bool) -> list[Segment]:
        return self._segments([] if again else self._search.flush())

    def _segments(self, shapes: list[Shape]) -> list[Segment]:
        segments = self._transform(shapes) if shapes else []
        return ColumnSegments(segments) if self._rank == 2 and self._channels == 1 else segments

    def _transform(self, shapes: list[Shape]) -> list[Segment]:
        coefficients = self._lapped.analyze(self._store.array, self._store.origin, shapes)
        start, length, _, right = shapes[-1]
        self._committed = start + length
        self._store.drop_before(self._committed - right)
        return split_segments(shapes, coefficients, self._rank)
