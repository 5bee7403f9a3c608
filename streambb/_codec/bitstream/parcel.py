"""A parcel: a run of coded segments, which a record of a .sbb stream or a packet of version 1 carries."""

from dataclasses import dataclass

from .header import varints

KEY, LAST, EMPTY, FRAGMENT, PATCHED = 1, 2, 4, 8, 16


@dataclass(slots=True)
class Parcel:
    flags: int
    start: int  # of its first segment
    data: bytes
    length: int | None = None  # of the whole stream, in its last parcels

    def head(self, cell: int, flags: int = 0) -> bytes:
        head = bytes([self.flags | flags]) + varints(self.start // cell)
        return head if self.length is None else head + varints(self.length)
