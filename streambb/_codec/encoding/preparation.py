"""The search and the analysis: the half of the encoder that does not depend on what has been written."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streambb._core.commit_rules import new_search
from streambb._core.dictionary import grid_of
from streambb._core.lifecycle import SLICE
from streambb._engine.store import Store
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats, Shape

from ..bitstream.workspace import Workspace
from .analysis import AnalysedSegment, SegmentAnalysis
from .prices import coding_scorer, search_filters
from .settings import Settings

FOLLOWING = 0.55  # the step goes as this power of a segment's loudness
Searched = tuple[Floats, list[Shape]]  # samples, and the segments that they committed


class Prepared(NamedTuple):
    segment: AnalysedSegment
    ready: list[AnalysedSegment]  # the segments that can be written, now that this one has come


class Preparer:
    """`searched` and `analysed` share no state, so each may run on a thread of its own."""

    def __init__(self, settings: Settings, workspace: Workspace, packet_size: int | None, pool: ThreadPool) -> None:
        header = settings.header
        self._grid, self._filters = grid_of(settings.dictionary, settings.latency), search_filters(settings, workspace)
        scorer, searched = coding_scorer(settings, self._grid), 1 if settings.downmix else header.channels
        search = new_search(
            settings.dictionary, scorer, searched, latency=settings.latency, pool=pool, beam=settings.beam
        )
        self.search = settings.record.stand_in(search) if settings.record else search
        self._store = Store(header.channels, search.max_held + SLICE)
        self._analysis = SegmentAnalysis(workspace, header, FOLLOWING)
        self.modes = None
        if header.mixed:
            from .mode_queue import ModeQueue  # late, since starting takes time

            self.modes = ModeQueue(workspace, header, self._analysis, packet_size, settings.hasty)
        self._length: int | None = None  # known once flushing

    def searched(self, frames: Floats) -> Searched:
        seen = frames
        for each in self._filters:
            seen = each.apply(seen)
        return frames, self.search.push(seen)

    def analysed(self, searched: Searched) -> Iterator[Prepared]:
        """Analyses the committed segments. It is lazy, since a new packet may restart the mode decision."""
        self._store.append(searched[0])
        return self._prepared(searched[1])

    def flush(self, padding: Floats) -> Iterator[Prepared]:
        """Ends the stream. The frame `padding` is repeated after it, so that the last segment needs no odd length."""
        self._length = self._store.end
        count = self._grid.longest + 2 * self._grid.overlap_values[-1] + self._grid.cell
        yield from self.analysed(self.searched(np.repeat(padding, count, axis=0)))
        yield from self._prepared(self.search.flush())

    def _prepared(self, shapes: list[Shape]) -> Iterator[Prepared]:
        end = self._length or 2**62
        if shapes := [shape for shape in shapes if shape[0] - shape[2] < end]:
            finished_counts = [
                min(start + length - right, end) - (start - left) for start, length, left, right in shapes
            ]
            for segment in self._analysis.analyse(self._store, shapes, finished_counts):
                yield Prepared(segment, self.modes.add(segment) if self.modes else [segment])
            self._store.drop_before(segment.start + segment.length - segment.right)
