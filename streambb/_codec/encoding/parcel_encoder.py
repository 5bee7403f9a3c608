"""Turns samples into parcels. It queues the analysed segments, and decides when each parcel closes."""

import dataclasses
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.lifecycle import SLICE
from streambb._engine.rules import DeadlineSearch
from streambb._engine.store import first_beyond
from streambb._engine.thread_pool import SerialQueue, ThreadPool
from streambb._engine.types import Floats

from ..bitstream.header import LOUD_MARK, MAX_PARCEL_SEGMENTS
from ..bitstream.parcel import EMPTY, KEY, LAST, PATCHED, Parcel
from ..bitstream.workspace import Workspace
from .analysis import AnalysedSegment
from .patches import Patches
from .preparation import Prepared, Preparer, Searched
from .prices import SLOPE
from .rate_control import RateControl
from .samples import checked_frames
from .settings import THIN_PARCEL_BYTES, Settings
from .writer import ParcelWriter

PATCH_BYTES = 11  # the most that the start or the end of a run takes
AHEAD = 6  # slices by which the search may lead the analysis, and the analysis the writer; commits come in bursts


class ParcelEncoder:
    """`emit` takes each parcel, and returns its size in the stream.

    With `packet_size`, every parcel is a key parcel, and is larger than that only if a single segment is.
    """

    def __init__(
        self, settings: Settings, emit: Callable[[Parcel], int], pool: ThreadPool, packet_size: int | None = None
    ) -> None:
        self.header = header = settings.header
        self._settings, self._emit, self._pool, self._packet_size = settings, emit, pool, packet_size
        workspace = Workspace(header)
        self._preparer = preparer = Preparer(settings, workspace, packet_size, pool)
        self._modes = preparer.modes
        # The search can run apart from the writer only if it needs nothing from it. It does under a latency bound, and
        # with packets, each of which restarts the mode decision.
        self._apart = pool.threads > 1 and settings.latency is None and packet_size is None
        self._searching = SerialQueue(pool, preparer.searched)
        self._analysing = SerialQueue[Searched, list[Prepared]](
            pool, lambda searched: list(preparer.analysed(searched))
        )
        control = RateControl(settings.bitrate, header.rate) if settings.bitrate else None
        self._writer = ParcelWriter(workspace, header, SLOPE, control)
        self._look_ahead = control.horizon if control and settings.latency is None else 0
        self._patches = Patches(header.scales) if header.scales and packet_size is None else None
        self._segments = deque[AnalysedSegment]()
        self._parcel = Parcel(KEY, 0, b"")
        self._padding = np.zeros((1, header.channels))  # the frame that is repeated after the end of the signal
        self._length: int | None = None  # known once flushing
        self._taken = 0
        self._loud_from: int | None = None  # the first frame beyond full scale, if the header asks for marks
        self._is_loud = False  # a segment that has been written reaches it
        self._finished = self._sent = self._key_position = 0  # positions up to which a decoder has complete samples

    def checked(self, samples: ArrayLike) -> Floats:
        frames = checked_frames(samples, self.header, self._taken, gaps=self._patches is not None)
        if not self._taken and self.header.channels == 1:
            self.annotate(column=np.ndim(samples) == 2)
        return frames

    def annotate(self, **fields: Any) -> None:
        self.header = dataclasses.replace(self.header, **fields)

    def spend(self, size: int) -> None:
        self._writer.spend(size)

    def push(self, frames: Floats) -> None:
        """With several threads, some of the parcels may wait for `settle`."""
        latency = self._settings.latency
        if self._patches and len(frames):
            frames = self._patches.take_out(frames)
        if self.header.scales and len(frames):  # pad with the last value, since a measurement may be far from zero
            self._padding = frames[-1:].copy()
        while len(frames):
            count = SLICE if latency is None else min(SLICE, self._sent + latency - self._taken)
            if latency is not None and isinstance(search := self._preparer.search, DeadlineSearch):
                search.close_at(self._sent + latency)  # fuller parcels mean fewer parcel headers
            self._take(frames[:count])
            frames = frames[count:]
            if latency is not None and self._taken >= self._sent + latency:
                self._write_waiting()
                self._close()

    def settle(self, leaving: int = 0) -> None:
        """Writes what the threads have finished. It waits for all their jobs but the newest `leaving`."""
        for searched in self._searching.results(leaving):
            self._analysing.put(searched)
        for prepared in self._analysing.results(leaving):
            self._queue(prepared)

    def flush(self) -> None:
        self.settle()
        self._length = length = self._taken
        if length:
            self._queue(self._preparer.flush(self._padding))
        self._pool.stop_threads()
        self._write_waiting()
        self._close()
        self._emit(Parcel(EMPTY | LAST, 0, b"", length))  # the length is sent again, in case the last parcel is lost
        del self._emit  # it refers to our owner, and that cycle would keep the buffers alive

    def _write_waiting(self) -> None:
        self._segments += self._modes.drain(ending=self._length is not None) if self._modes else ()
        while self._segments:
            self._write(self._segments.popleft())

    def _take(self, frames: Floats) -> None:
        if self.header.marks_loud and self._loud_from is None and (index := first_beyond(frames, 1)) >= 0:
            self._loud_from = self._taken + index
        self._taken += len(frames)
        if self._apart:
            self._searching.put(frames.copy())  # a copy, since the caller may reuse its array after Ctrl-C
            self.settle(leaving=AHEAD)
        else:
            self._queue(self._preparer.analysed(self._preparer.searched(frames)))

    def _queue(self, prepared: Iterable[Prepared]) -> None:
        for segment, ready in prepared:
            self._segments += ready
            self._writer.expect(segment)
            while self._segments and segment.start + segment.length - self._segments[0].start > self._look_ahead:
                self._write(self._segments.popleft())

    def _write(self, segment: AnalysedSegment) -> None:
        writer = self._writer
        self._append(segment)
        if self._packet_size and writer.size > self._packet_size and writer.count > 1:
            writer.undo()
            self._close()
            self._append(segment)
        writer.keep(segment)
        self._finished = segment.start + segment.length - segment.right
        self._is_loud = self._loud_from is not None and self._loud_from < self._finished + 2 * segment.right
        patch_bytes = PATCH_BYTES * self._patches.count_before(self._finished) if self._patches else 0
        full = writer.size + patch_bytes >= self._settings.full_bytes or writer.count == MAX_PARCEL_SEGMENTS
        due = self._settings.thin_samples if writer.size < THIN_PARCEL_BYTES else self._settings.parcel_samples
        if full or self._finished - self._sent >= due:
            self._close()

    def _append(self, segment: AnalysedSegment) -> None:
        if not self._writer.count:
            self._open(segment)
        self._writer.write(segment, bool(self._parcel.flags & KEY), self._length is not None)

    def _open(self, segment: AnalysedSegment) -> None:
        latency = self._settings.latency
        key = not segment.start or latency is None or self._packet_size is not None
        # One fault can destroy a key parcel and the parcel before it, and the next key parcel can come a whole latency
        # later. So key parcels are sent two latencies early.
        if key or self._sent + 2 * (latency or 0) - self._key_position > self._settings.recovery:
            key, self._key_position = True, self._sent
        if self._modes and self._packet_size:
            self._modes.restart()
        self._parcel = Parcel(KEY if key else 0, segment.start, b"")

    def _close(self) -> None:
        if not self._writer.count:
            return
        counted, parcel = self._writer.size, self._parcel
        parcel.data = self._writer.close() + LOUD_MARK * self._is_loud
        end = self._finished if self._length is None else min(self._finished, self._length)
        if self._patches and (patches := self._patches.packed(self._sent, end)):
            parcel.flags, parcel.data = parcel.flags | PATCHED, patches + parcel.data
        if self._length is not None and self._finished >= self._length:
            parcel.flags, parcel.length = parcel.flags | LAST, self._length
        self._sent = self._finished
        self.spend(self._emit(parcel) - counted)
