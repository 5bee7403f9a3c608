"""WAV with plain samples. libsndfile cannot stream it both ways, nor read past a header that was never updated."""

import io
import os
import re
import struct
from typing import IO, cast

from streambb._core.pipes import is_regular
from streambb._engine.types import Floats

from ..metadata import Block, Metadata, id3
from ..metadata.model import MAX_BLOCKS, skip
from ..source import Damage, Form, Source
from . import pcm, speakers

MAGICS = (b"RIFF", b"RIFX", b"RF64", b"BW64")
MAX_HEADER = 2**26
RIFF_LIMIT = 2**32 - 1
STRAY_BYTES = 1024  # fewer than this after the last chunk are taken for a writer's litter, not for sound
_SUBTYPES = {(1, 1): "PCM_U8", (1, 2): "PCM_16", (1, 3): "PCM_24", (1, 4): "PCM_32", (3, 4): "FLOAT", (3, 8): "DOUBLE"}
WRITABLE = tuple(_SUBTYPES.values())
_GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")
_GUID = "guid"  # a block of our own, for a format GUID other than the usual: that of ambisonics
# Chunks that describe how these very samples are stored.
_STRUCTURAL = {b"fmt ", b"fact", b"ds64", b"JUNK", b"junk", b"PAD ", b"FLLR", b"PEAK", b"levl", b"MD5 "}
_CHUNK_NAME = re.compile(rb"[\w][\w ()]{3}")


def described(description: bytes, order: str) -> tuple[Form, int]:
    """What a format chunk says, and the bytes in a frame. The subtype is empty if the samples are compressed."""
    tag, channels, rate, _, frame, bits = struct.unpack_from(order + "HHIIHH", description)
    mask = 0
    if tag == 0xFFFE and len(description) >= 26:
        mask, tag = struct.unpack_from(order + "IH", description, 20)
    width = -(-bits // 8)
    subtype = _SUBTYPES.get((tag, width), "") if frame == width * channels else ""
    return Form(rate, channels, subtype, speakers=channels and speakers.stated(mask, channels)), frame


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
        if self.order == "<" and description.startswith(b"\xfe\xff") and description[26:40] not in (b"", _GUID_TAIL):
            metadata.blocks.append(Block(_GUID, description[26:40]))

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
    if any(header.starts_trailer(following[pad:], room) for pad in {0, header.size % 2}):
        return False
    if not header.size or header.total + 7 <= header.length + header.size:  # it promises nothing more
        return len(following) >= 8 + header.size % 2 or (not header.size and len(following) >= header.frame_bytes)
    return len(following) == STRAY_BYTES and any(following)


class _PipedSamples(io.RawIOBase):
    """A pipe cannot be looked into ahead, so what follows the promised samples is judged when they run out."""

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


_UNFINISHED = "its header was never finished; reading to the end of the file"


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


def format_chunk(form: Form, subtype: str, guid_tail: bytes | None = None) -> bytes:
    width, rate = pcm.WIDTHS[subtype], round(form.rate)
    tag, frame = 1 if subtype in pcm.INTEGER_BITS else 3, width * form.channels
    fields = (form.channels, rate, min(rate * frame, RIFF_LIMIT), frame, 8 * width)
    if form.channels > 2 or form.speakers or guid_tail:
        return struct.pack(
            "<HHIIHHHHIH14s", 0xFFFE, *fields, 22, 8 * width, form.speakers, tag, guid_tail or _GUID_TAIL
        )
    return struct.pack("<HHIIHH", tag, *fields) + (b"" if tag == 1 else b"\0\0")


def _chunks(blocks: list[Block]) -> bytes:
    return b"".join(
        struct.pack("<4sI", name.encode("latin-1", "replace"), len(data)) + data + bytes(len(data) % 2)
        for name, data, _ in blocks
        if name not in (_GUID, id3.ID3V1, id3.APE)
    )


class WavWriter:
    """On a pipe the sizes stay unknown. In a file they are kept up to date, as RF64 once they need it."""

    def __init__(
        self, file: IO[bytes], form: Form, subtype: str, rewindable: bool, blocks: list[Block] | None = None
    ) -> None:
        self._file, self._form, self._subtype, self._rewindable = file, form, subtype, rewindable
        # In a pipe, whatever followed the samples would be taken for more of them.
        self._leading = [block for block in blocks or () if not (block.trailing and rewindable)]
        guid_tail = next((block.data for block in self._leading if block.name == _GUID), None)
        self._description, chunks = format_chunk(form, subtype, guid_tail), _chunks(self._leading)
        self._size, self._trailer_size = 0, 0
        self._size_at = 60 + len(self._description) + len(chunks)
        opening, size = self._sizes()
        file.write(opening + chunks + b"data" + size)

    def _sizes(self) -> tuple[bytes, bytes]:
        """The header up to the end of the format chunk, and the size field of the data chunk."""
        size, magic, reserved = self._size, b"RIFF", b"JUNK" + struct.pack("<I28x", 28)
        total = self._size_at - 4 + size + size % 2 + self._trailer_size
        if total >= RIFF_LIMIT:
            frames = size // (pcm.WIDTHS[self._subtype] * self._form.channels)
            magic, reserved = b"RF64", b"ds64" + struct.pack("<IQQQI", 28, total, size, frames, 0)
        if total >= RIFF_LIMIT or not self._rewindable:
            total = size = RIFF_LIMIT
        head = struct.pack("<4sI4s36s4sI", magic, total, b"WAVE", reserved, b"fmt ", len(self._description))
        return head + self._description, struct.pack("<I", size)

    def _update(self) -> None:
        if self._rewindable:
            for offset, field in zip((0, self._size_at), self._sizes()):
                self._file.seek(offset)
                self._file.write(field)
            self._file.seek(0, os.SEEK_END)
        self._file.flush()

    def write(self, samples: Floats) -> int:
        data, clipped = pcm.to_bytes(samples, self._subtype)
        self._file.write(data)
        self._size += len(data)
        self._update()
        return clipped

    def close(self, blocks: list[Block]) -> list[str]:
        late = [block for block in blocks if block not in self._leading]
        bare = [block.data for block in blocks if block.name in (id3.APE, id3.ID3V1)]
        if not self._rewindable:
            return ["the metadata that follows the samples"] * bool(late or bare)
        trailer = _chunks(late)
        self._file.write(bytes(self._size % 2) + trailer + b"".join(bare))
        self._trailer_size = len(trailer)
        self._update()
        return []
