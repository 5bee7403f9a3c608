"""Samples to segments, as they arrive."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import MAX_CHANNELS, as_frames, whole_number
from streambb._core.commit_rules import check_block, check_latency, new_search
from streambb._core.costs import Cost, check_cost, scorer_for
from streambb._core.dictionary import Dictionary, check_dictionary, grid_of
from streambb._core.lifecycle import SLICE, Stream, extended, slices
from streambb._core.segment import ColumnSegments, Segment, split_segments
from streambb._core.threads import thread_count
from streambb._engine.lapped import Lapped
from streambb._engine.store import Store
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats, Shape

_ColumnSegments = ColumnSegments  # as the pickles of earlier releases name it


class Analyzer(Stream[list[Segment]]):
    """Finds the best basis of a stream, and commits its segments as they become settled.

    By default it commits what all surviving paths agree on. That is the optimum of the whole signal, unless
    they disagree for too long.

    Parameters
    ----------
    dictionary : Dictionary
        The bases to choose from.
    cost : str, Rate or Threshold, default "entropy"
        What to minimise. "auto" suits real signals at any level, "entropy" is the papers' cost, and "l1" sums
        magnitudes.
    channels : int, default 1
        The channel count, up to 64.
    block : int, optional
        Commit once in this many samples, by the overlapping-blocks algorithm.
    latency : int, optional
        A bound on the delay, in samples. Once `n` have gone in, at least `n - latency` can be synthesized. It
        cannot be combined with `block`.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result. Under a latency bound,
        only one is used.

    Raises
    ------
    ValueError
        If a setting is out of range, or settings conflict. The message says what would work.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> analyzer = Analyzer(Dictionary(16, lengths=(16, 32, 64), overlaps=(8, 16)))
    >>> [s.length for s in analyzer.push(np.zeros(200)) + analyzer.flush()]
    [64, 64, 64, 8]
    """

    _SHOWN = ("channels", "cost", "latency", "dictionary")

    def __init__(
        self,
        dictionary: Dictionary,
        cost: Cost = "entropy",
        channels: int = 1,
        block: int | None = None,
        latency: int | None = None,
        *,
        threads: int | None = 1,
    ) -> None:
        super().__init__(extended)
        self._dictionary = check_dictionary(dictionary)
        check_cost(cost, auto=True)
        self._cost = cost
        self._channels = whole_number("channels", channels, most=MAX_CHANNELS)
        if block is not None and latency is not None:
            raise ValueError("block and latency choose different commit rules; give one of them")
        self._block = None if block is None else check_block(dictionary, block)
        self._latency = None if latency is None else check_latency(dictionary, latency)
        self._scorer = scorer_for(cost, grid_of(dictionary, self._latency), dictionary.profile, self._latency)
        self._lapped, self._pool = Lapped(dictionary.profile), ThreadPool(thread_count(threads))
        self._start()

    def _start(self) -> None:
        # Entropy and l1 hardly see the faint detail that more poles predict.
        thorough = self._cost not in ("entropy", "l1")
        self._search = new_search(
            self._dictionary,
            self._scorer,
            self._channels,
            self._block,
            self._latency,
            thorough=thorough,
            pool=self._pool,
            hasty=self._cost == "auto",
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

    @cached_property
    def channels(self) -> int:
        """The channel count."""
        return self._channels

    @cached_property
    def dictionary(self) -> Dictionary:
        """The bases that it chooses from."""
        return self._dictionary

    @cached_property
    def cost(self) -> Cost:
        """What the search minimises."""
        return self._cost

    @cached_property
    def latency(self) -> int | None:
        """The bound on the delay in samples; None if there is none."""
        return self._latency

    def push(self, samples: ArrayLike) -> list[Segment]:
        """Take samples, and return the segments that they commit.

        Parameters
        ----------
        samples : array_like
            Any number of frames, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8,
            int8, int16 and int32 are scaled to ±1.

        Returns
        -------
        list of Segment
            In order. It is often empty.

        Raises
        ------
        ValueError
            If the samples have the wrong shape or a value out of range. The stream is then unchanged. Also raised
            after `flush`.
        TypeError
            If their dtype is not one of those above.
        RuntimeError
            If another thread is using the stream, or it was interrupted and not yet reset.
        """
        return self._gate.push(self, samples).result

    def flush(self) -> list[Segment]:
        """End the stream, and return the remaining segments.

        After Ctrl-C in `push`, it returns the result for all the input that was accepted. `reset` starts a new stream.

        Returns
        -------
        list of Segment
            In order. It is often empty.

        Raises
        ------
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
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


def crew_of(analyzer: Analyzer) -> ThreadPool:
    return analyzer._pool
