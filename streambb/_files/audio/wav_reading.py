"""Reads WAV with plain samples. libsndfile cannot stream it, nor read past a header that was never updated."""

import io
import os
import re
import struct
from typing import IO, cast

from streambb._core.pipes import is_regular

from ..metadata import Block, Metadata, id3
from ..metadata.model import MAX_BLOCKS, skip
from ..source import Damage, Source
from . import pcm
from .wav import GUID, GUID_TAIL, RIFF_LIMIT, described

MAGICS = (b"RIFF", b"RIFX", b"RF64", b"BW64")
MAX_HEADER = 2**26
STRAY_BYTES = 1024  # fewer bytes than this after the last chunk are taken for junk, not for sound
# Chunks that describe how these very samples are stored.
_STRUCTURAL = {b"fmt ", b"fact", b"ds64", b"JUNK", b"junk", b"PAD ", b"FLLR", b"PEAK", b"levl", b"MD5 "}
_CHUNK_NAME = re.compile(rb"[\w][\w ()]{3}")
_UNFINISHED = "its header was never finished; reading to the end of the file"


class Header:
    """The chunks before the samples. `seen` holds the first 12 bytes, and gains the rest that are read."""

    def __init__(self, file: IO[bytes], seen: bytearray, metadata: Metadata) -> None:
        self.order, self.metadata = ">" if seen.startswith(b"RIFX") else "<", metadata
        metadata.kind, self._file, self._seen = "WAV", file, seen
        own: dict[bytes, bytes] = {}
        for _ in range(MAX_BLOCKS):
            name, self.size = struct.unpack(self.order + "4sI", self._take(8))
            if name == b"data":
                break
            data = self._take(self.size + self.size % 2)[: self.size]
            if name in _STRUCTURAL:
                own[name] = data[:64]
            else:
                self.keep(name, io.BytesIO(data), len(data), trailing=False)
        description = own.get(b"fmt ", b"")
        if name != b"data" or len(description) < 16:
            raise ValueError("its WAV header is damaged: no format chunk and samples were found")
        (total,) = struct.unpack_from(self.order + "I", seen, 4)
        if self.size == RIFF_LIMIT and len(own.get(b"ds64", b"")) >= 16:
            total, self.size = struct.unpack_from("<QQ", own[b"ds64"])
        self.total, self.length = total, len(seen)
        self.form, self.frame_bytes = described(description, self.order)
        if self.order == "<" and description.startswith(b"\xfe\xff") and description[26:40] not in (b"", GUID_TAIL):
            metadata.blocks.append(Block(GUID, description[26:40]))

    def _take(self, count: int) -> bytes:
        if len(self._seen) + count > MAX_HEADER:
            raise ValueError(f"its WAV header claims more than the limit of {MAX_HEADER >> 20} MiB before the samples")
        data = self._file.read(count)
        if len(data) < count:
            raise ValueError("its WAV header is cut off or damaged: the file ends before the samples begin")
        self._seen.extend(data)
        return data

    def keep(self, name: bytes, file: IO[bytes], size: int, trailing: bool) -> None:
        if name in _STRUCTURAL:
            skip(file, size)
        elif self.order == ">":
            self.metadata.unread.append(f"the big-endian {name.decode('latin-1').strip()} chunk")
            skip(file, size)
        else:
            self.metadata.read(name.decode("latin-1"), file, size, trailing)

    def starts_trailer(self, head: bytes, room: int) -> bool:
        """Whether these bytes, which follow the promised samples, begin a chunk or a tag rather than more samples."""
        if head.startswith((b"TAG", b"ID3", b"APETAGEX", *MAGICS)):
            return True
        named = len(head) >= 8 and _CHUNK_NAME.match(head)
        return bool(named) and struct.unpack_from(self.order + "I", head, 4)[0] <= room


class _Rejoined(io.RawIOBase):
    """Bytes that were read ahead, and then the rest of their file."""

    def __init__(self, head: bytes, file: io.BufferedIOBase) -> None:
        self._head, self._file = head, file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._head[: len(buffer)] or self._file.read1(len(buffer))
        buffer[: len(data)], self._head = data, self._head[len(data) :]
        return len(data)


def read_trailer(header: Header, file: IO[bytes], warnings: list[str]) -> None:
    """Reads from the end of the samples to the end of the file."""
    metadata = header.metadata
    for _ in range(MAX_BLOCKS):
        head = file.read(1).lstrip(b"\0")  # the pad of an odd chunk, which some writers leave out
        head += file.read(8 - len(head))
        if head.startswith((b"data", *MAGICS)):
            warnings.append(Damage("more sound follows in a second WAV file or data chunk, and was not read"))
            return
        if head.startswith((b"TAG", b"ID3", b"APETAGEX")):
            rest = head + file.read(MAX_HEADER)
            name = id3.ID3V1 if rest.startswith(b"TAG") else "id3 " if rest.startswith(b"ID3") else id3.APE
            metadata.read(name, io.BytesIO(rest), len(rest), trailing=True)
            return
        if len(head) < 8 or not _CHUNK_NAME.match(head):
            break
        header.keep(head[:4], file, struct.unpack_from(header.order + "I", head, 4)[0], trailing=True)
    stray = 0
    while data := file.read(2**20):
        stray += len(data) - data.count(0)
    if stray >= STRAY_BYTES:
        warnings.append(Damage("it ends in bytes that are neither samples nor chunks, and they were not read"))


def _more_samples_follow(header: Header, following: bytes, room: int) -> bool:
    """`following` is up to STRAY_BYTES after the promised samples, and `room` how many there are in all."""
    if header.size:  # a chunk that is cut off is still a chunk
        room = max(room, header.total - header.length - header.size)
    if any(header.starts_trailer(following[pad:], room) for pad in {0, header.size % 2}):
        return False
    if not header.size or header.total + 7 <= header.length + header.size:  # it promises nothing more
        return len(following) >= 8 + header.size % 2 or (not header.size and len(following) >= header.frame_bytes)
    return len(following) == STRAY_BYTES and any(following)


class _PipedSamples(io.RawIOBase):
    """Reads samples from a pipe. It cannot look ahead, so it judges what follows the promised samples on arrival."""

    def __init__(self, header: Header, file: io.BufferedIOBase, warnings: list[str]) -> None:
        self._header, self._file, self._warnings = header, file, warnings
        self._left: int | None = header.size  # None once the header has proved wrong

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        header = self._header
        if self._left == 0:
            following, self._left = self._file.read(STRAY_BYTES), None
            self._file = io.BufferedReader(_Rejoined(following, self._file))
            if _more_samples_follow(header, following, MAX_HEADER):
                self._warnings.append(_UNFINISHED)
            else:
                read_trailer(header, cast(IO[bytes], self._file), self._warnings)
                self._file = io.BytesIO()
        data = self._file.read1(min(len(buffer), self._left or len(buffer)))
        if self._left is not None:
            self._left -= len(data)
            if not data:
                got, promised = (header.size - self._left) // header.frame_bytes, header.size // header.frame_bytes
                self._warnings.append(f"cut off: read {got} of the {promised} frames that its header promises")
        buffer[: len(data)] = data
        return len(data)


def read_samples(header: Header, file: io.BufferedIOBase) -> Source:
    form, frame, warnings = header.form, header.frame_bytes, list[str]()
    placeholders = (RIFF_LIMIT, 2**64 - 1, 2**31, 2**31 - 1, 0x7FFF0000, 0x7FFFF000, 0x7FFFF000 // frame * frame)
    size = None if header.size in placeholders else header.size
    expected = size or None
    if is_regular(file):
        start = file.tell()
        present = file.seek(0, os.SEEK_END) - start
        if size is not None and size >= max(2**30, 1000 * present):
            raise ValueError(
                f"its header claims {size} bytes of samples, but it holds {present}; --raw would read them"
            )
        if size is not None and size < present:
            file.seek(start + size)
            if _more_samples_follow(header, file.read(STRAY_BYTES), present - size):
                size, warnings = None, [_UNFINISHED]
            else:
                file.seek(start + size)
                read_trailer(header, cast(IO[bytes], file), warnings)
        file.seek(start)
        expected = present if size is None else size
    elif size is not None:
        file, size = io.BufferedReader(_PipedSamples(header, file, warnings), 2**16), None
    blocks = pcm.read_blocks(file, form.subtype, header.order, form.channels, size, warnings)
    return Source(form, None if expected is None else expected // frame, blocks, warnings, header.metadata)
