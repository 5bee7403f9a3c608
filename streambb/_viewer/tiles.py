"""Serves the tiles of a recording's pictures. Its threads compute what is on the screen first, and then the rest."""

import threading
import time
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from streambb._core.threads import usable_cores

from .columns import MISSING, STATE, pool
from .grid import TILE, Columns, Grid, LevelRange, widened
from .overview import Overview
from .painting import Painter, Picture, draft
from .recording import Recording

# Each thread needs 23 MB for each channel at 48 kHz, and more at higher rates. So memory limits their count.
MOST_THREADS, MOST_CHANNEL_HERTZ = 4, 6 * 48_000
HEAD_START_SECONDS = 8  # for decoding the file, since the draft and the waveform need all of it
RECENT_BYTES, LEAST_RECENT = 48 * 2**20, 8  # of level 0 and finer, in memory
MOST_OVERVIEWS, OVERVIEW_BYTES = 8, 4 * 10**9  # past either, the least recently used goes when another is begun


@dataclass(eq=False)
class _Request:
    picture: Picture
    own: dict[int, Columns | None]  # the tiles that it waits for
    shown: set[int] = field(default_factory=set)  # all those on the screen that are still to be computed


class Tiles:
    """`first` is the picture that it begins with, and `expected` the recording's length if that is known.

    Call `wake` whenever the recording grows.
    """

    def __init__(self, recording: Recording, grid: Grid, first: Picture, expected: int | None) -> None:
        self._expected = expected
        self._recording, self._grid, self._changed = recording, grid, threading.Condition()
        self._recent = OrderedDict[tuple[Picture, int], Columns]()
        self._overviews = OrderedDict[Picture, Overview]()
        self._requests, self._claimed = list[_Request](), set[tuple[Picture, int]]()
        self._focus, self._closed = (first, range(0)), False  # the overview that is being filled, and its part in view
        self._draft = lru_cache(12)(partial(draft, recording, grid))
        self.ranges: dict[range, LevelRange] = {}  # of what is known of each adaptive picture
        self.failure: Exception | None = None
        self.painted = 0  # tiles so far
        self._head_start = time.monotonic() + HEAD_START_SECONDS
        affordable = max(int(MOST_CHANNEL_HERTZ / len(first.channels) / min(grid.rate, 384_000)), 2)
        self._threads = [
            threading.Thread(target=self._work, name="streambb tiles", daemon=True)
            for _ in range(min(usable_cores(), MOST_THREADS, affordable))
        ]
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        with self._changed:
            self._changed.notify_all()

    def close(self) -> None:
        self._closed = True
        self.wake()
        for thread in self._threads:
            thread.join()

    def progress(self, frames: int) -> float:
        """The share of the picture in view that is done, if the recording has so many frames."""
        with self._changed:
            return min(self._overview(self._focus[0]).count / (frames // (TILE * self._grid.hop) + 1), 1)

    def fine_tile(self, picture: Picture, level: int, index: int, shown: range) -> Columns:
        """A tile of level 0 or 1, as soon as it is computed. `shown` are the numbers of those on the screen."""
        with self._changed:
            if self._focus[0].channels != picture.channels:
                self._focus = Picture(picture.channels), range(0)
                self._changed.notify_all()
            overview = self._overviews.get(picture)
        needed = range(index << level, (index + 1) << level)
        if overview and overview.finest <= level and not len(overview.missing(needed.start, needed.stop)):
            return overview.tile(level, index, self._recording.frames // self._grid.hop + 1)
        with self._changed:
            request = _Request(picture, {k: self._recall(picture, k) for k in needed})
            room = self._room() // 2
            around = range(max(shown.start << level, needed.start - room), shown.stop << level)[: 2 * room]
            request.shown = {k for k in (*around, *request.own) if self._recall(picture, k) is None}
            self._requests.append(request)
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._closed or self._is_answered(request))
            self._requests.remove(request)
        parts = [each for each in request.own.values() if each is not None]
        return pool(np.concatenate([np.zeros((0, self._grid.column_bytes), np.uint8), *parts]), 1 << level)

    def coarse_stamp(self, picture: Picture, level: int, index: int, shown: range) -> tuple[int, bool]:
        """Puts the tiles that are `shown` first in line. Returns a number that grows whenever this tile changes, and
        whether it is final.
        """
        complete, frames = self._recording.complete, self._recording.frames
        first, end = index << level, (index + 1) << level
        with self._changed:
            self._focus = picture, range(shown.start << level, shown.stop << level)
            self._changed.notify_all()
            known = min(end, frames // (TILE * self._grid.hop) + 1)
            missing = len(self._overview(picture).missing(first, known))
        return 2 * (known - first) - missing + complete, not missing and (complete or known == end)

    def coarse_tile(self, picture: Picture, level: int, index: int) -> Columns:
        """A tile of level 2 or more, at once. A draft stands in for the columns that are not yet computed."""
        with self._changed:
            overview = self._overview(picture)
        columns = overview.tile(level, index, self._recording.frames // self._grid.hop + 1)
        width = self._grid.hop << level
        if (missing := columns[:, STATE] == MISSING).any():
            first = index * TILE * width + width // 2
            columns[missing] = self._draft(picture.channels, range(first, first + len(columns) * width, width))[missing]
        return columns

    # The methods from here to `_work` are called with the lock held.

    def _room(self) -> int:
        return max(RECENT_BYTES // (TILE * self._grid.column_bytes), LEAST_RECENT)

    def _recall(self, picture: Picture, index: int) -> Columns | None:
        if (picture, index) in self._recent:
            self._recent.move_to_end((picture, index))
        return self._recent.get((picture, index))

    def _is_answered(self, request: _Request) -> bool:
        end = request.picture.paintable(self._recording, self._grid) if self._recording.complete else np.inf
        return all(columns is not None or index >= end for index, columns in request.own.items())

    def _overview(self, picture: Picture) -> Overview:
        if picture not in self._overviews:
            kept = self._overviews.values()
            while len(kept) >= MOST_OVERVIEWS or (len(kept) > 2 and sum(each.size for each in kept) > OVERVIEW_BYTES):
                self._overviews.popitem(last=False)
            frames = self._recording.frames if self._recording.complete else self._expected
            # A fixed window is quick enough to compute that its fine levels are not worth storing.
            self._overviews[picture] = Overview(self._grid, None if picture.window else frames)
        self._overviews.move_to_end(picture)
        return self._overviews[picture]

    def _wanted(self, idle_too: bool) -> Iterator[tuple[Picture, np.ndarray]]:
        """Tiles of level 0 that are still to be computed, the most urgent first."""
        for request in reversed(self._requests):
            yield request.picture, np.array(sorted(request.shown), int)
        if idle_too:
            picture, shown = self._focus
            end = picture.paintable(self._recording, self._grid)
            yield picture, self._overview(picture).missing(shown.start, min(shown.stop, end))
            for each in (picture, Picture(picture.channels)):  # the adaptive picture sets the colours of a fixed one
                yield each, self._overview(each).missing(0, each.paintable(self._recording, self._grid))

    def _choose(self, painter: Painter | None, idle_too: bool) -> tuple[Picture, int] | None:
        for picture, indices in self._wanted(idle_too):
            claimed = [index for each, index in self._claimed if each == picture]
            free = indices[(indices < picture.paintable(self._recording, self._grid)) & ~np.isin(indices, claimed)]
            if painter and painter.picture == picture and painter.index in free:
                return picture, painter.index
            if len(free):
                # Take the longest stretch. If another thread is about to enter one, only its second half is offered.
                stretches = np.split(free, np.flatnonzero(np.diff(free) > 1) + 1)
                offers = [each[len(each) // 2 :] if each[0] - 1 in claimed else each for each in stretches]
                return picture, int(max(offers, key=len)[0])
        return None

    def _deliver(self, picture: Picture, index: int, columns: Columns) -> None:
        requests = [each for each in self._requests if each.picture == picture and index in each.shown]
        for request in requests:
            request.shown.remove(index)
            if index in request.own:
                request.own[index] = columns
        if requests:
            self._recent[picture, index] = columns
            while len(self._recent) > self._room():
                self._recent.popitem(last=False)
        if picture == Picture(picture.channels):
            self.ranges = self.ranges | {picture.channels: widened(self.ranges.get(picture.channels), columns)}
        self.painted += 1  # last, so that whoever reads this count and then the ranges gets ranges at least as new

    def _work(self) -> None:
        painter = None
        try:
            while not self._closed:
                with self._changed:
                    idle_too = self._recording.complete or time.monotonic() > self._head_start
                    if (job := self._choose(painter, idle_too)) is None:
                        if not (self._closed or self._changed.wait(1)):
                            painter = None  # frees its memory
                        continue
                    self._claimed.add(job)
                    overview = self._overviews.get(job[0])
                if not painter or (painter.picture, painter.index) != job:
                    painter = None  # so that two are never in memory at once
                    painter = Painter(self._recording, self._grid, *job)
                columns = painter.next_tile()
                if overview:
                    overview.write(job[1], columns)
                with self._changed:
                    if overview:
                        overview.mark_done(job[1])
                    self._deliver(*job, columns)
                    self._claimed.remove(job)
                    self._changed.notify_all()
        except Exception as error:
            self.failure, self._closed = error, True
            self.wake()
