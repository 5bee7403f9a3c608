"""Decodes the packets of format version 1 as they come: fragments, late packets, and a sender that starts again."""

from collections.abc import Iterable

import numpy as np

from streambb._core.errors import FormatError
from streambb._engine.types import Floats

from ..bitstream.header import Cursor, Header
from ..bitstream.parcel import EMPTY, FRAGMENT, UNKNOWN_KIND, Parcel
from .decoder import joined
from .gaps import MAX_GAP
from .parcel_decoder import ParcelDecoder

RUN = 3  # so many old parcels in a row are a sender that has started again,
REORDERING_SECONDS = 0.25  # if they are older than this


class _Fragments:
    """Of one parcel at a time."""

    def __init__(self, most: int) -> None:
        self._most, self._size = most, 0
        self._parts: dict[int, bytes] = {}
        self._owner = (-1, 0)  # the position of their parcel, and their count

    def complete(self, parcel: Parcel, start: int) -> bool:
        """Gives the parcel all its data, once every part has come."""
        if not parcel.flags & FRAGMENT:
            return True
        cursor = Cursor(parcel.data)
        index, count = cursor.number("fragment", self._most), cursor.number("fragment count", self._most // 4, 1)
        if (start, count) != self._owner:
            self._parts, self._owner, self._size = {}, (start, count), 0
        part = parcel.data[cursor.offset :]
        if index < count and index not in self._parts and self._size + len(part) <= self._most:
            self._parts[index] = part
            self._size += len(part)
        if len(self._parts) < count:
            return False
        parcel.data, self._owner = b"".join(self._parts[index] for index in range(count)), (-1, 0)
        return True


class SegmentSequence:
    def __init__(self, header: Header, join: bool) -> None:
        self._header, self._coder = header, ParcelDecoder(header, from_start=not join)
        self._fragments, self._old_fragments = _Fragments(header.parcel_bytes), _Fragments(header.parcel_bytes)
        self._newest, self._usual = -1, header.lengths[-1]
        self._first: bytes | None = None  # the data of the parcel at position 0
        self._old: list[tuple[int, Parcel]] = []  # in a rising run

    @property
    def memory(self) -> int:
        return self._coder.memory

    @property
    def faults(self) -> int:
        return self._coder.faults

    @property
    def concealed(self) -> int:
        return self._coder.concealed

    def push(self, packet: bytes) -> Floats:
        try:
            parcel = Parcel.unpack(packet, self._header.cell)
            if parcel.flags & (EMPTY | UNKNOWN_KIND) or parcel.start is None:
                return self._decode(parcel)
            if parcel.start <= self._newest:
                return self._doubt(parcel, parcel.start)
            self._old = []
            return (
                self._accept(parcel, parcel.start)
                if self._fragments.complete(parcel, parcel.start)
                else self._samples()
            )
        except EOFError:
            raise FormatError(f"a packet of {len(packet)} bytes is too short") from None

    def conceal(self, count: int) -> Floats:
        """Or, for a count of -1, as many as the last packet gave."""
        if not count or self._coder.ended:
            return self._samples()
        self._coder.lose_step()
        return self._samples(self._coder.conceal(self._usual if count < 0 else count))

    def _samples(self, blocks: Iterable[Floats] = ()) -> Floats:
        return joined((block.copy() for block in blocks), self._header)

    def _decode(self, parcel: Parcel) -> Floats:
        before = self._coder.position - self._coder.concealed
        samples = self._samples(self._coder.decode(parcel))
        self._usual = min(self._coder.position - self._coder.concealed - before, MAX_GAP) or self._usual
        return samples

    def _accept(self, parcel: Parcel, start: int) -> Floats:
        self._newest, self._first = start, self._first if start else parcel.data
        return self._decode(parcel)

    def _doubt(self, parcel: Parcel, start: int) -> Floats:
        if not self._old_fragments.complete(parcel, start):
            return self._samples()
        another_start = not start and self._first not in (None, parcel.data)
        too_old = self._newest - start > REORDERING_SECONDS * self._header.rate or (self._coder.ended and not start)
        if another_start or (self._old and start < self._old[-1][0]):
            self._old = []
        if start > self._old[-1][0] if self._old else too_old or another_start:
            self._old.append((start, parcel))
        if len(self._old) < RUN and not another_start:
            return self._samples()
        run, self._old = self._old, []
        self._coder.start_again()
        return np.concatenate([self._accept(parcel, start) for start, parcel in run])
