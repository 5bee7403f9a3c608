"""What a .sbb stream carries beside its samples: text tags, a speaker layout, and the source file's own metadata."""

from collections.abc import Iterator
from typing import NamedTuple

from .header import varints

ATTACHMENT = 32  # the parcel flag for a piece of the attachments
MAX_SIZE = 2**27
_TAG, _SPEAKERS, _KIND, _LEADING, _TRAILING = range(5)
MEASURED = "measurement"  # marks a source whose attachments hold a table's layout, and not metadata


class _Cursor:
    """Reads varints and bytes. Raises EOFError if the data ends early, or a number is too large to be a size."""

    def __init__(self, data: bytes) -> None:
        self._data, self.offset = data, 0

    def take(self, count: int) -> bytes:
        if self.offset + count > len(self._data):
            raise EOFError
        self.offset += count
        return self._data[self.offset - count : self.offset]

    def number(self) -> int:
        value = 0
        for shift in range(0, 63, 7):
            (byte,) = self.take(1)
            value |= (byte & 127) << shift
            if value > MAX_SIZE:
                break
            if byte < 128:
                return value
        raise EOFError


class Attachments(NamedTuple):
    tags: tuple[tuple[str, str], ...] = ()
    speakers: int = 0  # as WAV's channel mask
    kind: str = ""  # of the source file
    # The source file's own metadata blocks: a name, the bytes, and whether the block came after the samples.
    blocks: tuple[tuple[str, bytes, bool], ...] = ()

    def pack(self) -> bytes:
        entries = [
            *((_TAG, name, value.encode()) for name, value in self.tags),
            *([(_SPEAKERS, "", self.speakers.to_bytes(4, "little"))] if self.speakers else []),
            *([(_KIND, self.kind, b"")] if self.blocks else []),
            *((_TRAILING if trailing else _LEADING, name, data) for name, data, trailing in self.blocks),
        ]
        return b"".join(
            varints(role, len(name.encode()), len(data)) + name.encode() + data for role, name, data in entries
        )

    @classmethod
    def unpack(cls, packed: bytes) -> "Attachments":
        cursor, entries = _Cursor(packed), []
        while cursor.offset < len(packed):
            role, name_size, size = (cursor.number() for _ in range(3))
            entries.append((role, cursor.take(name_size).decode(errors="replace"), cursor.take(size)))
        return cls(
            tuple((name, data.decode(errors="replace")) for role, name, data in entries if role == _TAG),
            next((int.from_bytes(data[:4], "little") for role, _, data in entries if role == _SPEAKERS), 0),
            next((name for role, name, _ in entries if role == _KIND), ""),
            tuple((name, data, role == _TRAILING) for role, name, data in entries if role in (_LEADING, _TRAILING)),
        )

    def pieces(self, most: int) -> Iterator[bytes]:
        """Splits the packed attachments into parcels that each hold at most `most` bytes of them."""
        packed = self.pack()
        if len(packed) > MAX_SIZE:
            raise ValueError(f"its metadata takes {len(packed)} bytes, and a .sbb stream holds {MAX_SIZE}")
        for offset in range(0, len(packed), most):
            yield bytes([ATTACHMENT]) + varints(offset, len(packed)) + packed[offset : offset + most]


class Collector:
    """Reassembles the attachments from their pieces. A later set replaces an earlier one."""

    def __init__(self) -> None:
        self.attachments = Attachments()
        self.incomplete = False
        self._packed = bytearray()

    def add(self, piece: bytes) -> None:
        cursor, self.incomplete = _Cursor(piece), True
        try:
            offset, size = cursor.number(), cursor.number()
            if not offset:
                self._packed.clear()
            if offset == len(self._packed) < size:
                self._packed += piece[cursor.offset :]
                if len(self._packed) == size:
                    self.attachments, self.incomplete = Attachments.unpack(bytes(self._packed)), False
                    self._packed.clear()
        except EOFError:
            self._packed.clear()
