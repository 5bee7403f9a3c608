"""MPEG audio frames. libsndfile decodes; this finds the true length, each joined part, and damage."""

import functools
import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from streambb._engine.types import Floats

from ..metadata import MAX_METADATA, Block, Metadata, id3
from ..source import Damage, Form, Source, changing_form, left_out
from . import libsndfile
from .spans import copied, find, read_at, size_of, splice

CHAIN = 3  # this many headers in a row, each where the previous one points, prove that they are frames
LONGEST_FRAME = 2881
DECODER_DELAY = 529  # samples, which a length header makes the decoder drop
MOST_TRIMMED = 2 * 4095 + DECODER_DELAY  # the most that such a header can ask for
_KILOBITS = {  # by whether it is MPEG-1, and by the layer
    (True, 1): range(32, 449, 32),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (False, 3): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}


class _Head(NamedTuple):
    size: int
    samples: int
    rate: int
    channels: int
    body: int  # where a length header would start


@functools.lru_cache(1024)
def _head(data: bytes) -> _Head | None:
    if len(data) < 4 or data[0] != 255 or data[1] < 224:
        return None
    version, layer, speed, clock = data[1] >> 3 & 3, 4 - (data[1] >> 1 & 3), data[2] >> 4, data[2] >> 2 & 3
    if version == 1 or layer == 4 or speed in (0, 15) or clock == 3:
        return None
    newer, channels, padded = version != 3, 1 if data[3] >> 6 == 3 else 2, data[2] >> 1 & 1
    rate = (44_100, 48_000, 32_000)[clock] >> (2, 0, 1, 0)[version]
    samples, slot = (384, 4) if layer == 1 else (576 if layer == 3 and newer else 1152, 1)
    size = (samples * 125 * _KILOBITS[not newer, layer][speed - 1] // rate // slot + padded) * slot
    return _Head(size, samples, rate, channels, 4 + ((9, 17) if newer else (17, 32))[channels - 1])


@dataclass
class _Part:
    """What one encoder wrote."""

    head: _Head
    promised: int | None  # frames, by its length header
    spans: list[range] = field(default_factory=list)
    frames: int = 0

    def add(self, offset: int, size: int) -> None:
        start = self.spans.pop().start if self.spans and self.spans[-1].stop == offset else offset
        self.spans.append(range(start, offset + size))


def _chained(file: IO[bytes], offset: int, end: int) -> bool:
    first = _head(read_at(file, offset, 4))
    for count in range(CHAIN):
        head = _head(data := read_at(file, offset, 4))
        if count and (offset == end or data.startswith((b"TAG", b"ID3", b"APET"))):
            return True
        if not (head and first and head.rate == first.rate):
            return False
        offset += head.size
    return True


def starts_at(file: IO[bytes], offset: int) -> bool:
    """Padding may lie between a tag and the first frame."""
    ahead = read_at(file, offset, 2**14)
    return _chained(file, offset + len(ahead) - len(ahead.lstrip(b"\0")), size_of(file))


def is_free_format(head: bytes) -> bool:
    """Whether it is free-format MP3. That has a constant bit rate, so libsndfile guesses its length correctly."""
    return len(head) >= 4 and head[2] < 16 and _head(head[:2] + bytes([head[2] | 16, head[3]])) is not None


def _length_header(frame: bytes, head: _Head) -> int | None:
    """The frame count in a Xing or VBRI header, or 0 if that has none; None if this frame holds sound."""
    if frame[head.body : head.body + 4] in (b"Xing", b"Info") and len(frame) >= head.body + 12:
        flags, count = struct.unpack_from(">II", frame, head.body + 4)
        return count * (flags & 1)
    return 0 if frame[36:40] == b"VBRI" else None


def _take_trailing_tags(file: IO[bytes], metadata: Metadata) -> int:
    """Reads the tags at the end of the file, and returns the offset at which they begin."""
    end, found = size_of(file), []
    if end >= 128 and read_at(file, end - 128, 3) == b"TAG":
        found.append((id3.ID3V1, end := end - 128, 128))
        if (mark := read_at(file, max(end - 15, 0), 15)).endswith(b"LYRICS200") and mark[:6].isdigit():
            end = max(end - 15 - int(mark[:6]), 0)
            metadata.unread.append("the Lyrics3 tag")
    if end >= 32 and (footer := read_at(file, end - 32, 32)).startswith(b"APETAGEX"):
        size = min(int.from_bytes(footer[12:16], "little") + 32 * (footer[23] >> 7), end)
        found.append((id3.APE, end := end - size, size))
    for name, offset, size in reversed(found):
        file.seek(offset)
        metadata.read(name, file, size, trailing=True)
    return end


def _inner_tag_size(data: bytes) -> int:
    if data.startswith(b"APETAGEX") and len(data) >= 32:
        return 32 + int.from_bytes(data[12:16], "little") * (data[23] >> 5 & 1)
    return 128 if data.startswith(b"TAG") else id3.tag_size(data)


class _Walk:
    def __init__(self, file: IO[bytes], offset: int, end: int) -> None:
        self.parts: list[_Part] = []
        self.holes, self.cut_off, self.inner_tags = 0, False, set[int]()  # the hashes of those
        self._file, self._end, self._ended = file, end, True
        in_step = False
        while offset < self._end:
            head = _head((data := read_at(file, offset, 64))[:4])
            if head and (in_step or _chained(file, offset, self._end)):
                if offset + head.size > self._end:
                    self.cut_off = True
                    break
                self._add(head, offset, _length_header(data, head))
                offset, in_step = offset + head.size, True
            elif size := _inner_tag_size(data):
                self.inner_tags.add(hash(read_at(file, offset, min(size, MAX_METADATA))))
                offset, in_step, self._ended = offset + size, False, True
            else:
                offset, in_step = self._skip(offset), False

    def _add(self, head: _Head, offset: int, promised: int | None) -> None:
        part = self.parts[-1] if self.parts else None
        if part and head[1:4] != part.head[1:4] and promised is None and not _chained(self._file, offset, self._end):
            self.holes += 1  # one damaged head, not a new stream
            return
        # Some writers count the length header itself, and others do not.
        complete = part and part.promised and part.frames >= part.promised
        if (
            not part
            or promised is not None
            or complete
            or head[1:4] != part.head[1:4]
            or (self._ended and not part.promised)
        ):
            self.parts.append(part := _Part(head, promised or None))
        self._ended = False
        if promised != 0:
            part.add(offset, head.size)
        part.frames += promised is None

    def _skip(self, start: int) -> int:
        """Skips to the next frame or tag. Padding does not count as damage, nor does a partial frame at the start."""
        offset = find(self._file, b"\xff", start + 1, self._end)
        while offset < self._end and not _chained(self._file, offset, self._end):
            offset = find(self._file, b"\xff", offset + 1, self._end)
        skipped = read_at(self._file, start, min(offset - start, 2**20))
        padding = not skipped.strip(b"\0") and (offset == self._end or self._ended)
        self.holes += not (padding or (not self.parts and offset - start < LONGEST_FRAME))
        return offset


def _part_blocks(file: IO[bytes], part: _Part, warnings: list[str]) -> Iterator[Floats]:
    most = part.frames * part.head.samples
    with copied(file, part.spans) as copy:
        if part.promised:  # the decoder trusts the header's counts, so they are made true
            flags = read_at(copy, part.head.body + 4, 4)[3]
            copy.write(struct.pack(">II", part.frames, sum(map(len, part.spans)))[: 8 if flags & 2 else 4])
        else:  # the decoder stops at a length that it guesses from the first frame, so that guess must not be too low
            copy.truncate(max((part.frames + 1) * (part.head.size + 4), size_of(copy)))
        copy.flush()
        outcome = yield from libsndfile.decoded(copy, most)
    trimmed = MOST_TRIMMED if part.promised else 0
    if outcome.error or outcome.frames < most - trimmed:
        warnings.append(Damage(f"damaged: {outcome.frames} of a part's {most} frames could be decoded"))


def read_mp3(file: IO[bytes], start: int, metadata: Metadata, end: int | None = None) -> Source | None:
    """None if it has no frames of a kind that this can follow. Frames inside a WAV file have an `end`."""
    metadata.kind = metadata.kind or "MP3"
    walk = _Walk(file, start, _take_trailing_tags(file, metadata) if end is None else min(end, size_of(file)))
    if not (parts := [part for part in walk.parts if part.frames]):
        return None
    for before, after in itertools.pairwise(part.head for part in parts):
        if (before.rate, before.channels) != (after.rate, after.channels):
            raise changing_form(before.rate, before.channels, after.rate, after.channels)
    warnings: list[str] = []
    if walk.holes:
        warnings.append(left_out(walk.holes))
    elif walk.cut_off or any(part.promised and part.frames < part.promised - 1 for part in walk.parts):
        warnings.append(Damage("cut off: it ends before its last frame does"))
    metadata.unread += ["the tags of its later parts"] * bool(
        walk.inner_tags - {hash(block.data) for block in metadata.blocks}
    )
    blocks = (block for part in parts for block in _part_blocks(file, part, warnings))
    length = sum(part.frames * part.head.samples for part in parts)
    return Source(
        Form(parts[0].head.rate, parts[0].head.channels, "MPEG_LAYER_III"), length, blocks, warnings, metadata
    )


def embed(file: IO[bytes], blocks: list[Block], form: Form) -> None:
    splice(file, range(0), b"".join(block.data for block in blocks if not block.trailing))
    splice(file, range(size_of(file), size_of(file)), b"".join(block.data for block in blocks if block.trailing))
