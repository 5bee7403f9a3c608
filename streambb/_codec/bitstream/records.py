"""Writes the .sbb byte stream: records with sync words and CRCs, and a header that is repeated."""

import dataclasses
import zlib

from .header import NEAR_LOSSLESS, NEWEST_VERSION, Header, varints
from .parcel import KEY, PATCHED, Parcel

MAGIC, SYNC = b"\x89SBB", b"\xb5\x5b"


def _sealed(record: bytes) -> bytes:
    return record + zlib.crc32(record).to_bytes(4, "little")


def header_record(header: Header, copy: int = 0) -> bytes:
    body = bytes([min(copy, 2)]) + header.pack()
    return _sealed(MAGIC + bytes([header.version]) + varints(len(body)) + body)


def parcel_record(payload: bytes) -> bytes:
    size = varints(len(payload))
    return _sealed(SYNC + size + bytes([zlib.crc32(size) & 255]) + payload)


class Packer:
    """Wraps parcels in records, and repeats the header when that is due."""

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
        # A stream cannot know at its start that a value will be missing. So it changes its version only then.
        rises = parcel.flags & PATCHED and self._header.version < NEWEST_VERSION
        if rises:
            self._header = dataclasses.replace(self._header, version=NEWEST_VERSION)
        repeats = parcel.flags & KEY and parcel.start and self._header_due(parcel.start)
        before = self.header(parcel.start) if rises or repeats else b""
        if not parcel.flags and len(parcel.data) < 128 and not self._header.group:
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
        overdue = seconds >= 10 and self._header.mode != NEAR_LOSSLESS  # a slow sensor's stream would be mostly headers
        return self._copies == 1 or cheap or overdue or self._since_header >= 2**20
