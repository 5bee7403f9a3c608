"""Finds FLAC's frames by their headers, without decoding them."""

import re
from array import array
from collections.abc import Iterator
from typing import IO, NamedTuple

from .spans import CHUNK, read_at, size_of

MAGIC = b"fLaC"
_SYNC, _LONGEST_HEAD = re.compile(rb"\xff[\xf8\xf9]"), 16
_RATES = (0, 88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000)
_BITS = (0, 8, 12, None, 16, 20, 24, 32)


def _crc8_table() -> list[int]:
    table = list(range(256))
    for _ in range(8):
        table = [(value << 1 ^ 7 * (value >> 7)) & 255 for value in table]
    return table


_CRC8 = _crc8_table()


class Format(NamedTuple):
    rate: int
    channels: int
    bits: int

    def __str__(self) -> str:
        return f"{self.channels} channel{'s' * (self.channels > 1)} of {self.bits} bits at {self.rate} Hz"


class _Head(NamedTuple):
    offset: int
    number: int
    successor: int  # the number of the frame that would follow
    size: int
    format: Format


def _head_at(data: bytes, offset: int, usual: Format) -> _Head | None:
    if len(data) < 6:
        return None
    size_code, rate_code, layout, bits = data[2] >> 4, data[2] & 15, data[3] >> 4, _BITS[data[3] >> 1 & 7]
    ones = 8 - (data[4] ^ 255).bit_length()  # the number is coded as UTF-8 codes a character
    if not size_code or rate_code == 15 or layout > 10 or bits is None or data[3] & 1 or ones in (1, 8):
        return None
    number, at = data[4] & 127 >> ones, 4 + max(ones, 1)
    for byte in data[5:at]:
        number = number << 6 | byte & 63
    size = 192 if size_code == 1 else 144 << size_code if size_code < 6 else 1 << size_code
    if size_code in (6, 7):
        size, at = int.from_bytes(data[at : at + size_code - 5]) + 1, at + size_code - 5
    if rate_code < 12:
        rate = _RATES[rate_code]
    else:
        width = 1 if rate_code == 12 else 2
        rate, at = int.from_bytes(data[at : at + width]) * (1000, 1, 10)[rate_code - 12], at + width
    check = 0
    for byte in data[: at + 1]:
        check = _CRC8[check ^ byte]
    if check or at >= len(data):
        return None
    format = Format(rate or usual.rate, layout + 1 if layout < 8 else 2, bits or usual.bits)
    return _Head(offset, number, number + (size if data[1] & 1 else 1), size, format)


def _heads(file: IO[bytes], start: int, format: Format) -> Iterator[_Head]:
    """Yields the frame headers. Sample data may look like one, so a header counts only if its number fits a
    neighbour's.
    """
    newest: _Head | None = None
    doubted: _Head | None = None
    for offset in range(start, size_of(file), CHUNK):
        data = read_at(file, offset, CHUNK + _LONGEST_HEAD)
        for mark in _SYNC.finditer(data, 0, CHUNK + 1):
            head = _head_at(data[mark.start() : mark.start() + _LONGEST_HEAD], offset + mark.start(), format)
            if head is None:
                continue
            if doubted and (head.number, head.format) == (doubted.successor, doubted.format):
                yield doubted
            elif not (
                head.offset == start
                or (newest and head.format == newest.format and 0 <= head.number - newest.successor <= 2)
                or (not head.number and _follows_header(file, newest.offset if newest else head.offset, head.offset))
            ):
                doubted = head
                continue
            newest, doubted = head, None
            yield head


def _follows_header(file: IO[bytes], start: int, end: int) -> bool:
    return re.search(MAGIC + rb"[\0\x80]\0\0\x22", read_at(file, start, min(end - start, CHUNK))) is not None


class Index:
    """Where each frame lies, how many samples it has, and how many are missing before it."""

    def __init__(self, file: IO[bytes], start: int, format: Format) -> None:
        self.offsets, self.sizes = array("q"), array("i")
        self.breaks: dict[int, int] = {}  # by the frame after them: the samples missing, or 0 at a join
        before, done = None, 0
        for head in _heads(file, start, format):
            if head.format != format:
                raise ValueError(
                    f"it changes from {format} to {head.format} after {done / format.rate:.2f} s; "
                    "split it there, or convert it with ffmpeg"
                )
            missing = head.number - (before.successor if before else head.number)
            if missing:
                counts_frames = head.successor == head.number + 1
                joined = missing < 0 or not head.number
                self.breaks[len(self.sizes)] = (
                    0 if joined else missing * (max(self.sizes[-1], 1) if counts_frames else 1)
                )
            self.offsets.append(head.offset)
            self.sizes.append(head.size)
            before, done = head, done + head.size
        self.offsets.append(size_of(file))
        self.length = done + sum(self.breaks.values())
