"""The .sbb byte stream: records with sync marks and checks, and the header repeated."""

import re
import zlib
from collections.abc import Iterator

from streambb._core.checks import Bytes, check_bytes
from streambb._core.errors import FormatError

from .header import FIRST_VERSION, NEAR_LOSSLESS, VERSION, Cursor, Header, varints
from .paced.header import VERSION as PACED_VERSION
from .paced.header import PacedHeader
from .parcel import KEY, Parcel

MAGIC, SYNC = b"\x89SBB", b"\xb5\x5b"
MAX_HEADER = 2**13
MAX_HEADER_DISTANCE = 2**24  # bytes that a reader keeps while it waits for a header
_MARK = re.compile(b"[%s]" % (MAGIC[:1] + SYNC[:1]))
_FOREIGN = {b"RIFF": "WAV", b"RF64": "WAV", b"fLaC": "FLAC", b"OggS": "Ogg", b"FORM": "AIFF", b"\x89PNG": "PNG"}
_FOREIGN |= {b"ID3\x03": "MP3", b"ID3\x04": "MP3", b"caff": "CAF", b"PK\x03\x04": "ZIP", b"%PDF": "PDF"}


def _sealed(record: bytes) -> bytes:
    return record + zlib.crc32(record).to_bytes(4, "little")


def header_record(header: Header | PacedHeader, copy: int = 0) -> bytes:
    body = bytes([min(copy, 2)]) + header.pack()
    version = PACED_VERSION if isinstance(header, PacedHeader) else header.version
    return _sealed(MAGIC + bytes([version]) + varints(len(body)) + body)


def parcel_record(payload: bytes) -> bytes:
    size = varints(len(payload))
    return _sealed(SYNC + size + bytes([zlib.crc32(size) & 255]) + payload)


class Packer:
    def __init__(self, header: Header) -> None:
        self._header, self._copies, self._chain = header, 0, 0
        self._header_size = self._header_position = self._since_header = 0

    def header(self, position: int = 0) -> bytes:
        record = header_record(self._header, self._copies)
        self._copies += 1
        self._header_size, self._header_position, self._since_header = len(record), position, 0
        return record

    def aside(self, payload: bytes) -> bytes:
        """The record of a parcel that holds no samples."""
        record = parcel_record(payload)
        self._chain = int.from_bytes(record[-4:], "little")
        return record

    def parcel(self, parcel: Parcel) -> bytes:
        before = (
            self.header(parcel.start) if parcel.flags & KEY and parcel.start and self._header_due(parcel.start) else b""
        )
        if not parcel.flags and len(parcel.data) < 128:
            record = bytes([len(parcel.data)]) + parcel.data
            self._chain = zlib.crc32(record, self._chain)
            record += (self._chain & 0xFFFF).to_bytes(2, "little")
        else:
            record = parcel_record(parcel.head(self._header.cell) + parcel.data)
            self._chain = int.from_bytes(record[-4:], "little")
        self._since_header += len(record)
        return before + record

    def _header_due(self, position: int) -> bool:
        seconds = (position - self._header_position) / self._header.rate
        cheap = seconds >= 2 and self._since_header >= 50 * self._header_size
        overdue = seconds >= 10 and self._header.mode != NEAR_LOSSLESS  # a slow sensor would send little else
        return self._copies == 1 or cheap or overdue or self._since_header >= 2**20


def read_header_record(cursor: Cursor) -> tuple[Header | PacedHeader, int] | None:
    """The header and which copy it is; None if the record is damaged."""
    first = cursor.offset
    if cursor.take(4) != MAGIC:
        return None
    (version,) = cursor.take(1)
    try:
        body = cursor.take(cursor.number("size", MAX_HEADER, 1))
    except FormatError:
        return None
    if zlib.crc32(cursor.data[first : cursor.offset]).to_bytes(4, "little") != cursor.take(4):
        return None
    if version not in (FIRST_VERSION, PACED_VERSION, VERSION):
        raise FormatError(_version_message(version))
    return PacedHeader.unpack(body[1:]) if version == PACED_VERSION else Header.unpack(body[1:], version), body[0]


def holds_header(data: bytes) -> bool:
    """Whether an intact header record lies anywhere in these bytes."""
    for mark in re.finditer(re.escape(MAGIC), data):
        try:
            if read_header_record(Cursor(data, mark.start())):
                return True
        except EOFError:
            pass
    return False


def packet_header(data: Bytes) -> Header | PacedHeader:
    check_bytes("header", data)
    try:
        record = read_header_record(Cursor(bytes(data)))
    except EOFError:
        record = None
    if record is None:
        raise FormatError("this is not an intact header from PacketEncoder.header")
    return record[0]


def _version_message(version: int) -> str:
    return (
        f"the stream has format version {version}, and this streambb reads up to version {VERSION}; install a newer one"
    )


class Unpacker:
    """Finds the intact records in bytes that may be damaged anywhere."""

    def __init__(self, header: Header | None = None) -> None:
        self.header = header
        self.record_offset = 0  # among all the bytes fed, of what `parcels` gave last
        self.from_start = False
        self.received = 0
        self._buffer, self._offset = bytearray(), 0
        self._chain: int | None = None  # the check of the parcel before, if it was intact
        self._wasted = 0  # bytes checked in vain
        self._foreign = False  # another stream has begun

    def feed(self, data: bytes | bytearray | memoryview) -> None:
        if self.header:
            del self._buffer[: self._offset]
            self._offset = 0
        self._buffer += data
        self.received += memoryview(data).nbytes

    def find_header(self, final: bool) -> bool:
        """What comes before the first intact header is kept, since its parcels can be read after all."""
        if kind := _FOREIGN.get(bytes(self._buffer[:4])):
            raise FormatError(f"this is {kind} data, not a .sbb stream")
        while (found := self._buffer.find(MAGIC, self._offset)) >= 0 and found <= MAX_HEADER_DISTANCE:
            self._offset = found
            try:
                record = read_header_record(Cursor(self._buffer, found))
            except EOFError:
                if not final:
                    return False
                record = None
            if record:
                if isinstance(record[0], PacedHeader):
                    raise FormatError("this is the header of packets, not of a .sbb stream; give it to a PacketDecoder")
                self.header, self.from_start, self._offset = record[0], record[1] < 2, 0
                return True
            self._offset += 1
        self._offset = max(self._offset, len(self._buffer) - len(MAGIC))
        if final or len(self._buffer) > MAX_HEADER_DISTANCE + len(MAGIC):
            if not self._buffer.startswith(MAGIC):
                raise FormatError(
                    "this is not a .sbb stream: " + ("it has no header" if self._buffer else "it is empty")
                )
            newer = len(self._buffer) > 4 and self._buffer[4] > VERSION
            raise FormatError(
                _version_message(self._buffer[4]) if newer else "the stream's header is damaged or cut off"
            )
        return False

    def parcels(self, header: Header, final: bool) -> Iterator[Parcel | None]:
        """None stands for bytes that had to be skipped."""
        while self._offset < len(self._buffer):
            cursor = Cursor(self._buffer, self._offset)
            self.record_offset = self.received - len(self._buffer) + self._offset
            try:
                record = None if self._foreign else self._record(cursor, header)
            except EOFError:
                if not final:
                    return
                record = None
            except FormatError:
                record = None
            if record is None:
                mark = _MARK.search(self._buffer, self._offset + 1)
                self._offset, self._chain = mark.start() if mark else len(self._buffer), None
                yield None
            else:
                self._offset = cursor.offset
                if isinstance(record, Parcel):
                    yield record

    def _record(self, cursor: Cursor, header: Header) -> Parcel | Header | None:
        first, data = cursor.offset, self._buffer
        if data[first] < 128:
            if self._chain is None:
                return None
            record = cursor.take(1 + data[first])
            check, chain = cursor.take(2), zlib.crc32(record, self._chain)
            if chain & 0xFFFF != int.from_bytes(check, "little"):
                return None
            self._chain = chain
            return Parcel(0, None, record[1:])
        if data[first] == MAGIC[0]:
            copy = read_header_record(cursor)
            self._foreign = copy is not None and copy[0] != header
            return None if copy is None or self._foreign else header
        if cursor.take(2) != SYNC:
            return None
        size = cursor.number("parcel size", header.parcel_bytes + 32, 2)
        if zlib.crc32(data[first + 2 : cursor.offset]) & 255 != cursor.take(1)[0]:
            return None
        # False marks, packed densely, must not make the time quadratic.
        if self._wasted > 16 * (self.received - len(data) + first + header.parcel_bytes):
            return None
        if cursor.offset + size + 4 > len(data):
            raise EOFError
        payload, chain = cursor.take(size), zlib.crc32(data[first : cursor.offset])
        if chain != int.from_bytes(cursor.take(4), "little"):
            self._wasted += size
            return None
        self._chain = chain
        try:
            return Parcel.unpack(payload, header.cell)
        except EOFError:
            return None
