"""The search and the analysis: the half of the encoder that does not depend on what has been written."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streambb._core.commit_rules import new_search
from streambb._core.dictionary import grid_of
from streambb._core.lifecycle import SLICE
from streambb._engine.store import Store
from streambb._engine.thread_pool import Crew
from streambb._engine.types import Floats, Shape

from ..bitstream.workspace import Workspace
from .analysis import Draft, Drafter
from .mode_queue import Router
from .prices import coding_scorer, views_for
from .settings import Settings

FOLLOWING = 0.55  # the step goes as this power of a segment's loudness
Searched = tuple[Floats, list[Shape]]  # samples, and the segments that they committed


class Prepared(NamedTuple):
    draft: Draft
    ready: list[Draft]  # the segments that can be written, now that this one has come


class Preparer:
    """`searched` and `analysed` share no state, so each may run on a thread of its own."""

    def __init__(self, settings: Settings, workspace: Workspace, packet_size: int | None, crew: Crew) -> None:
        header = settings.header
        self._grid, self._views = grid_of(settings.dictionary, settings.latency), views_for(settings, workspace)
        scorer, searched = coding_scorer(settings, self._grid), 1 if settings.downmix else header.channels
        search = new_search(settings.dictionary, scorer, searched, latency=settings.latency, crew=crew)
        self.search = settings.record.stand_in(search) if settings.record else search
        self._store = Store(header.channels, search.max_held + SLICE)
        self._drafter = Drafter(workspace, header, FOLLOWING)
        self.router = Router(workspace, header, self._drafter, packet_size) if header.mixed else None
        self._length: int | None = None  # known once flushing

    def searched(self, frames: Floats) -> Searched:
        seen = frames
        for view in self._views:
            seen = view.apply(seen)
        return frames, self.search.push(seen)

    def drafted(self, searched: Searched) -> Iterator[Prepared]:
        """Analyses the committed segments. It is lazy, because a new packet may restart the mode decision in between.
        """
        self._store.append(searched[0])
        return self._prepared(searched[1])

    def flush(self, padding: Floats) -> Iterator[Prepared]:
        """Ends the stream. The frame `padding` is repeated after it, so that the last segment needs no odd length."""
        self._length = self._store.end
        count = self._grid.longest + 2 * self._grid.overlap_values[-1] + self._grid.cell
        yield from self.drafted(self.searched(np.repeat(padding, count, axis=0)))
        yield from self._prepared(self.search.flush())

    def _prepared(self, shapes: list[Shape]) -> Iterator[Prepared]:
        end = self._length or 2**62
        if shapes := [shape for shape in shapes if shape[0] - shape[2] < end]:
            worths = [min(start + length - right, end) - (start - left) for start, length, left, right in shapes]
            for draft in self._drafter.drafts(self._store, shapes, worths):
                yield Prepared(draft, self.router.add(draft) if self.router else [draft])
            self._store.drop_before(draft.start + draft.length - draft.right)
