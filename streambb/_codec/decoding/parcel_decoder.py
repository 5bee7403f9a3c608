"""Frames to samples, on an unbroken timeline."""

from collections.abc import Iterator

from streambb._engine.types import Floats

from ..bitstream.header import MAX_FRAME_SAMPLES, MAX_FRAME_SEGMENTS, Header
from ..bitstream.parcel import EMPTY, KEY, UNKNOWN_KIND, Frame
from .gaps import GapBudget
from .reader import FrameReader


class FrameDecoder:
    """Yields views of one buffer, each valid until the next."""

    def __init__(self, header: Header, from_start: bool) -> None:
        """Unless `from_start`, the output begins at the first frame that can be decoded."""
        self.header = header
        self._reader = FrameReader(header)
        self.memory = self._reader.nbytes + header.frame_bytes
        self.start: int | None = 0 if from_start else None
        self.position = 0
        self.concealed = self.unfilled = 0
        self.faults = 0
        self.ended = False
        self._following = (0, 0)  # the start and left overlap of the segment that would follow on
        self._in_step = True
        self._budget, self._decoded, self._received = GapBudget(header.channels), 0, 0

    def lose_step(self) -> None:
        """Counts one fault for each stretch between good frames."""
        self.faults += self._in_step
        self._in_step = False

    def start_again(self) -> None:
        """Goes on with another stream, from the first frame of it that comes."""
        self.lose_step()
        self._reader, self.start, self.ended, self._following = FrameReader(self.header), None, False, (0, 0)

    def _cross_gap(self, count: int) -> Iterator[Floats]:
        if count > 0 and self._budget.pays_for(count, self._decoded, self._received):
            yield from self.conceal(count)
        elif count > 0:
            self.position, self.unfilled = self.position + count, self.unfilled + count

    def conceal(self, count: int) -> Iterator[Floats]:
        end = self.position + count
        while self.position < end:
            filled = self._reader.conceal(self.position, end - self.position)
            self.position, self.concealed = self.position + filled, self.concealed + filled
            yield self._reader.output[:filled]

    def decode(self, frame: Frame) -> Iterator[Floats]:
        reader = self._reader
        if frame.flags & UNKNOWN_KIND:
            return
        self._received += len(frame.data)
        if frame.flags & EMPTY:
            if self.start is not None and frame.length is not None and frame.length > self.position:
                self.lose_step()
                yield from self._cross_gap(frame.length - self.position)
            self.ended = True
            return
        if frame.flags & KEY and frame.start is not None:
            if frame.start < self._following[0] or self.ended:
                self.lose_step()
                return
            reader.open(frame.data, frame.start)
            shape = (frame.start, reader.next_left)
            begins = frame.start - reader.next_left
            if begins < 0:
                self.lose_step()
                return
            if shape != self._following:
                self.lose_step()
                reader.resuming = True
            if self.start is None:
                self.start = self.position = begins
            yield from self._cross_gap(min(begins, begins if frame.length is None else frame.length) - self.position)
        elif self._in_step and self._following[0] and frame.start in (None, self._following[0]) and not self.ended:
            reader.open(frame.data)
        else:
            self.lose_step()
            return
        yield from self._segments(frame.length)
        self.ended = frame.length is not None and self.position >= frame.length

    def _segments(self, length: int | None) -> Iterator[Floats]:
        reader = self._reader
        first = reader.next_start
        self._in_step = True
        for _ in range(MAX_FRAME_SEGMENTS):
            begins = reader.next_start - reader.next_left
            if reader.next_start - first > MAX_FRAME_SAMPLES or not reader.parse():
                break
            end = begins + reader.synthesize()
            end = end if length is None else min(end, length)
            self._following = (reader.next_start, reader.next_left)
            if end > self.position >= begins:
                skipped, self.position = self.position - begins, end
                self._decoded += end - begins - skipped
                yield reader.output[skipped : end - begins]
            if not reader.more():
                return
        self.lose_step()
