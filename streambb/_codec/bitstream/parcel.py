"""A parcel: a run of coded segments, which a record of a .sbb stream or a packet of version 1 carries."""

from dataclasses import dataclass

from .header import MAX_POSITION, Cursor, varints

KEY, LAST, EMPTY, FRAGMENT = 1, 2, 4, 8
UNKNOWN_KIND = 0xF0  # a parcel with one of these holds no samples, and may be skipped


@dataclass(slots=True)
class Parcel:
    flags: int
    start: int | None  # of its first segment; None if it only follows the parcel before
    data: bytes
    length: int | None = None  # of the whole stream, in its last parcels

    def head(self, cell: int, flags: int = 0) -> bytes:
        head = bytes([self.flags | flags]) + varints((self.start or 0) // cell)
        return head if self.length is None else head + varints(self.length)

    @classmethod
    def unpack(cls, payload: bytes, cell: int) -> "Parcel":
        cursor = Cursor(payload)
        (flags,) = cursor.take(1)
        if flags & UNKNOWN_KIND:
            return cls(flags, None, payload[1:])
        start = cell * cursor.number("position", MAX_POSITION // cell)
        length = cursor.number("length", MAX_POSITION) if flags & LAST else None
        return cls(flags, start, payload[cursor.offset :], length)
