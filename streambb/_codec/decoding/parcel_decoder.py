"""Parcels to samples, on an unbroken timeline."""

from collections.abc import Iterator

from streambb._engine.types import Floats

from ..bitstream.header import MAX_PARCEL_SAMPLES, MAX_PARCEL_SEGMENTS, Header
from ..bitstream.parcel import EMPTY, KEY, UNKNOWN_KIND, Parcel
from .gaps import GapBudget
from .reader import ParcelReader


class ParcelDecoder:
    """Yields views of one buffer, each valid until the next."""

    def __init__(self, header: Header, from_start: bool) -> None:
        """Unless `from_start`, the output begins at the first parcel that can be decoded."""
        self.header = header
        self._reader = ParcelReader(header)
        self.memory = self._reader.nbytes + header.parcel_bytes
        self.start: int | None = 0 if from_start else None
        self.position = 0
        self.concealed = self.unfilled = 0
        self.faults = 0
        self.ended = False
        self._following = (0, 0)  # the start and left overlap of the segment that would follow on
        self._in_step = True
        self._budget, self._decoded, self._received = GapBudget(header.channels), 0, 0

    def lose_step(self) -> None:
        """Counts one fault for each stretch between good parcels."""
        self.faults += self._in_step
        self._in_step = False

    def start_again(self) -> None:
        """Goes on with another stream, from the first parcel of it that comes."""
        self.lose_step()
        self._reader, self.start, self.ended, self._following = ParcelReader(self.header), None, False, (0, 0)

    def skip_ahead(self) -> None:
        """Before any parcel: the output is to begin at the first that comes, and that is no fault."""
        self.start, self._in_step = None, False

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

    def decode(self, parcel: Parcel) -> Iterator[Floats]:
        reader = self._reader
        if parcel.flags & UNKNOWN_KIND:
            return
        self._received += len(parcel.data)
        if parcel.flags & EMPTY:
            if self.start is not None and parcel.length is not None and parcel.length > self.position:
                self.lose_step()
                yield from self._cross_gap(parcel.length - self.position)
            self.ended = True
            return
        if parcel.flags & KEY and parcel.start is not None:
            if parcel.start < self._following[0] or self.ended:
                self.lose_step()
                return
            reader.open(parcel.data, parcel.start)
            shape = (parcel.start, reader.next_left)
            begins = parcel.start - reader.next_left
            if begins < 0:
                self.lose_step()
                return
            if shape != self._following:
                self.lose_step()
                reader.resuming = True
            if self.start is None:
                self.start = self.position = begins
            yield from self._cross_gap(min(begins, begins if parcel.length is None else parcel.length) - self.position)
        elif self._in_step and self._following[0] and parcel.start in (None, self._following[0]) and not self.ended:
            reader.open(parcel.data)
        else:
            self.lose_step()
            return
        yield from self._segments(parcel.length)
        self.ended = parcel.length is not None and self.position >= parcel.length

    def _segments(self, length: int | None) -> Iterator[Floats]:
        reader = self._reader
        first = reader.next_start
        self._in_step = True
        for _ in range(MAX_PARCEL_SEGMENTS):
            begins = reader.next_start - reader.next_left
            if reader.next_start - first > MAX_PARCEL_SAMPLES or not reader.parse():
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
