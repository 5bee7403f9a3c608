"""The unit of coded data that both layers carry."""

from dataclasses import dataclass

from .header import MAX_POSITION, Cursor, varints

KEY, LAST, EMPTY, FRAGMENT = 1, 2, 4, 8
UNKNOWN_KIND = 0xF0  # a frame with one of these holds no samples, and may be skipped


@dataclass(slots=True)
class Frame:
    flags: int
    start: int | None  # of its first segment; None if it only follows the frame before
    data: bytes
    length: int | None = None  # of the whole stream, in its last frames

    def head(self, cell: int, flags: int = 0) -> bytes:
        head = bytes([self.flags | flags]) + varints((self.start or 0) // cell)
        return head if self.length is None else head + varints(self.length)

    @classmethod
    def unpack(cls, payload: bytes, cell: int) -> "Frame":
        cursor = Cursor(payload)
        (flags,) = cursor.take(1)
        if flags & UNKNOWN_KIND:
            return cls(flags, None, payload[1:])
        start = cell * cursor.number("position", MAX_POSITION // cell)
        length = cursor.number("length", MAX_POSITION) if flags & LAST else None
        return cls(flags, start, payload[cursor.offset :], length)
