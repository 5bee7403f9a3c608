"""Samples to segments and back, as they arrive."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ._checks import MAX_CHANNELS, Floats, as_frames, whole_number
from ._costs import Cost, check_cost, scorer_for
from ._dictionary import MAX_LENGTH, Dictionary, check_dictionary
from ._engine.lapped import Lapped
from ._engine.store import Store
from ._lifecycle import SLICE, Stream, extended, slices
from ._rules import check_block, check_latency, new_search
from ._segment import Segment, Shape, shape_of, split_segments


class _ColumnSegments(list[Segment]):
    """Tells a synthesizer, even when empty, that mono samples came as (frames, 1)."""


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
        self._scorer = scorer_for(cost, dictionary._grid(self._latency), dictionary.profile, self._latency)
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
        return _ColumnSegments(segments) if self._rank == 2 and self._channels == 1 else segments

    def _transform(self, shapes: list[Shape]) -> list[Segment]:
        coefficients = self._lapped.analyze(self._store.array, self._store.origin, shapes)
        start, length, _, right = shapes[-1]
        self._committed = start + length
        self._store.drop_before(self._committed - right)
        return split_segments(shapes, coefficients, self._rank)


class Synthesizer(Stream[Floats]):
    """Turns segments back into samples. Each push returns the samples that no later segment can change.

    >>> dictionary, x = Dictionary.for_rate(8000), np.sin(np.arange(1000.0))
    >>> analyzer, synthesizer = Analyzer(dictionary), Synthesizer(dictionary)
    >>> np.allclose(synthesizer.push(analyzer.push(x) + analyzer.flush()), x)
    True
    """

    def __init__(self, dictionary: Dictionary, channels: int = 1) -> None:
        super().__init__(np.concatenate)
        self._profile = check_dictionary(dictionary).profile
        self._channels = whole_number("channels", channels, most=MAX_CHANNELS)
        self._start()

    def _start(self) -> None:
        self._lapped = Lapped(self._profile)
        self._position = 0
        self._overlap = np.zeros((self._channels, 0))  # the folded end of the last segment
        self._rank = 1 if self._channels == 1 else 2

    def push(self, segments: Iterable[Segment] | Segment) -> Floats:
        """The samples that these segments finish."""
        return self._gate.push(self, segments).result

    def flush(self) -> Floats:
        """Ends the stream. If the last segment still overlaps a next one, that one is taken to be silent."""
        return self._gate.flush(self).result

    def _check(self, segments: Iterable[Segment] | Segment) -> tuple[list[Segment], list[Floats]]:
        if isinstance(segments, _ColumnSegments):
            self._rank = 2
        listed = [segments] if isinstance(segments, Segment) else list(segments)
        return listed, self._checked_coefficients(listed)

    def _take(self, checked: tuple[list[Segment], list[Floats]]) -> tuple[Floats]:
        segments, parts = checked
        if not segments:
            return (self._with_rank(self._overlap[:, :0]),)
        values = np.ascontiguousarray(np.concatenate([self._overlap, *parts], axis=1))
        self._lapped.synthesize(values, [shape_of(segment) for segment in segments])
        last = segments[-1]
        finished = values.shape[1] - last.right
        self._position, self._overlap = last.start + last.length, values[:, finished:].copy()
        self._rank = np.ndim(last.coefficients)
        return (self._with_rank(values[:, :finished]),)

    def _finish(self, again: bool) -> Floats:
        overlap = self._overlap.shape[1]
        values = np.pad(self._overlap, ((0, 0), (0, overlap)))
        if overlap:
            self._lapped.synthesize(values, [(self._position, overlap, overlap, 0)])
        self._overlap = self._overlap[:, :0]
        return self._with_rank(values[:, :overlap])

    def _with_rank(self, rows: Floats) -> Floats:
        return rows[0] if self._rank == 1 else np.ascontiguousarray(rows.T)

    def _checked_coefficients(self, segments: list[Segment]) -> list[Floats]:
        position, overlap, parts = self._position, self._overlap.shape[1], []
        for segment in segments:
            if not isinstance(segment, Segment):
                raise TypeError(f"expected Segment objects, not {type(segment).__name__}")
            start, length, left, right = shape_of(segment)
            if (start, left) != (position, overlap):
                raise ValueError(
                    f"segments do not join: expected one with start {position} and left overlap {overlap}, "
                    f"but got start {start} and left overlap {left}"
                )
            if not (0 < length <= 2 * MAX_LENGTH and 0 <= right <= length - left):
                raise ValueError(f"overlaps {left} and {right} do not fit the segment of {length} samples at {start}")
            frames = as_frames(segment.coefficients, self._channels, "coefficients", limit=1e305)
            if len(frames) != length:
                raise ValueError(f"the segment at {start} has length {length}, but {len(frames)} coefficients")
            position, overlap = start + length, right
            parts.append(frames.T)
        return parts
