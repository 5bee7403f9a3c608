"""Ogg's pages. libsndfile decodes Vorbis and Opus; this finds each link of a chain, its comments, and damage."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from streambb._engine.types import Floats

from ..metadata import MAX_METADATA, Block, Metadata, vorbis
from ..source import Damage, Form, Source, changing_form, left_out
from . import libsndfile, speakers
from .spans import copied, find, read_at, size_of, splice

MAGIC = b"OggS"
CONTINUED, FIRST, LAST = 1, 2, 4
_HEAD = struct.Struct("<4sBBqIIIB")
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_VORBIS, _OPUS = b"\x01vorbis", b"OpusHead"
_FLAC, _FLAC_PREFIX, MAX_FLAC_BLOCKS = b"\x7fFLAC", 9, 100
_COMMENT_MARKS = (b"\x03vorbis", b"OpusTags")


class _Page(NamedTuple):
    flags: int
    position: int
    serial: int
    number: int
    lacing: bytes
    body: bytes

    @property
    def size(self) -> int:
        return _HEAD.size + len(self.lacing) + len(self.body)

    def check(self) -> int:
        """Ogg's CRC is zlib's with every bit in the opposite order."""
        crc = zlib.crc32(self._packed(0).translate(_REVERSED), 0xFFFFFFFF) ^ 0xFFFFFFFF
        return int.from_bytes(crc.to_bytes(4, "little").translate(_REVERSED))

    def continue_packets(self, packets: list[bytearray]) -> None:
        """The last of the packets is always the one that is still open."""
        at = 0
        for size in self.lacing:
            packets[-1] += self.body[at : at + size]
            if size < 255:
                packets.append(bytearray())
            at += size

    def packed(self) -> bytes:
        return self._packed(self.check())

    def _packed(self, check: int) -> bytes:
        return _HEAD.pack(MAGIC, 0, *self[:4], check, len(self.lacing)) + self.lacing + self.body


def _page_at(file: IO[bytes], offset: int) -> _Page | None:
    if len(head := read_at(file, offset, _HEAD.size)) < _HEAD.size or not head.startswith(MAGIC):
        return None
    _, _, flags, position, serial, number, check, count = _HEAD.unpack(head)
    page = _Page(flags, position, serial, number, lacing := file.read(count), file.read(sum(lacing)))
    return page if page.check() == check else None


@dataclass
class _Link:
    """Streams that begin together. A chain has one link after another."""

    start: int
    end: int = 0
    numbers: dict[int, int] = field(default_factory=dict)  # of the next page, for each stream that has not ended
    streams: int = 0
    packets: list[bytearray] = field(default_factory=lambda: [bytearray()])  # the first stream's headers
    serial: int = 0
    begun: bool = False

    def add(self, page: _Page) -> None:
        self.streams += bool(page.flags & FIRST)
        self.begun |= not page.flags & FIRST
        self.numbers[page.serial] = page.number + 1
        if page.flags & LAST:
            del self.numbers[page.serial]
        if page.serial == self.serial and self._lacks_headers():
            page.continue_packets(self.packets)
            del self.packets[-1][MAX_METADATA:]

    def _lacks_headers(self) -> bool:
        """Vorbis and Opus have their comments in the second packet. FLAC has a block in each, and marks the last."""
        if len(self.packets) < 3:
            return True
        marked = any(packet[:1] >= b"\x80" for packet in self.packets[1:-1])
        return self.packets[0].startswith(_FLAC) and not marked and len(self.packets) < MAX_FLAC_BLOCKS

    def flac_header(self) -> bytes:
        """As a plain FLAC file would begin; empty if the stream is of another kind."""
        is_flac = self.packets[0].startswith(_FLAC) and not self._lacks_headers()
        return b"".join(self.packets)[_FLAC_PREFIX:] if is_flac else b""


class Chain:
    def __init__(self, file: IO[bytes], start: int) -> None:
        self.links: list[_Link] = []
        holes, offset, end, in_step = 0, start, size_of(file), True
        while offset < end:
            if (page := _page_at(file, offset)) is None:
                following = find(file, MAGIC, offset + 1, end)
                between_links = not self._open() and following - offset <= 128
                holes += in_step and following < end and not between_links
                holes += in_step and following == end and read_at(file, offset, 4) == MAGIC and not self._open()
                offset, in_step = following, False
                continue
            if page.flags & FIRST and (not self.links or self.links[-1].begun):
                self.links.append(_Link(offset, serial=page.serial))
            if self.links and (page.flags & FIRST or page.serial in self.links[-1].numbers):
                holes += in_step and self.links[-1].numbers.get(page.serial, page.number) != page.number
                self.links[-1].add(page)
                self.links[-1].end, in_step = offset + page.size, True
            else:  # its stream's first page is lost
                holes, in_step = holes + in_step, False
            offset += page.size
        self.warnings: list[str] = []
        if holes:
            self.warnings.append(left_out(holes))
        elif any(link.numbers for link in self.links):
            self.warnings.append(Damage("cut off: its last page is missing"))

    def _open(self) -> bool:
        return bool(self.links and self.links[-1].numbers)


def _comment(link: _Link) -> bytes:
    packet = bytes(link.packets[1]) if len(link.packets) > 2 else b""
    return next((packet[len(mark) :] for mark in _COMMENT_MARKS if packet.startswith(mark)), b"")


def _layout(identification: bytes | bytearray, channels: int) -> str | None:
    """Opus names speakers only in its mapping family 1."""
    unordered = identification.startswith(_OPUS) and identification[18:19] != b"\x01"
    return None if unordered else speakers.VORBIS.get(channels)


def read_ogg(file: IO[bytes], chain: Chain) -> Source | None:
    """None unless each link is one stream of Vorbis or Opus."""
    links, warnings = chain.links, chain.warnings
    if not links or not all(link.streams == 1 and link.packets[0].startswith((_VORBIS, _OPUS)) for link in links):
        return None
    alone = (links[0].start, links[0].end) == (0, size_of(file))
    sounds: list[libsndfile.Sound] = []
    for link in links:
        with nullcontext(file) if alone else copied(file, [range(link.start, link.end)]) as part:
            if (sound := libsndfile.probe(part)) is None:
                return None
        if sounds and (sound.rate, sound.channels) != (sounds[0].rate, sounds[0].channels):
            if sound.channels == sounds[0].channels and sound.subtype == sounds[0].subtype == "OPUS":
                return None  # each is decoded at the rate that it came from, and ffmpeg takes all to 48 kHz
            raise changing_form(sounds[0].rate, sounds[0].channels, sound.rate, sound.channels)
        sounds.append(sound)
    channels, (comments, stated) = sounds[0].channels, vorbis.without_speakers(_comment(links[0]))
    metadata, layout = Metadata("OGG", comments), _layout(links[0].packets[0], channels)
    if any(vorbis.without_speakers(_comment(link))[0] not in ([], comments) for link in links):
        metadata.unread.append("the tags of its later parts")

    def blocks() -> Iterator[Floats]:
        for link, sound in zip(links, sounds):
            order = speakers.order_of(own) if (own := _layout(link.packets[0], channels)) else range(channels)
            with nullcontext(file) if alone else copied(file, [range(link.start, link.end)]) as part:
                outcome = yield from libsndfile.decoded(part, order=list(order))
            if (outcome.error or outcome.frames < (sound.frames or 0)) and not warnings:
                warnings.append(Damage(f"damaged: only {outcome.frames} frames of a stream could be decoded"))

    mask = speakers.stated(speakers.mask_of(layout or "") if stated is None else stated, channels)
    length = sum(sound.frames or 0 for sound in sounds) or None
    return Source(
        Form(sounds[0].rate, channels, sounds[0].subtype, speakers=mask), length, blocks(), warnings, metadata
    )


def _paged(packets: list[bytes], serial: int) -> list[_Page]:
    """The pages after a stream's first."""
    lacing = b"".join(b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255]) for packet in packets)
    body, pages, at = b"".join(packets), list[_Page](), 0
    for first in range(0, len(lacing), 255):
        sizes, continued = lacing[first : first + 255], first and lacing[first - 1] == 255
        position = 0 if min(sizes) < 255 else -1  # no packet ends in it
        pages.append(
            _Page(CONTINUED * bool(continued), position, serial, len(pages) + 1, sizes, body[at : at + sum(sizes)])
        )
        at += sum(sizes)
    return pages


def _pages(file: IO[bytes], offset: int) -> Iterator[tuple[int, _Page]]:
    while page := _page_at(file, offset):
        yield offset, page
        offset += page.size


def embed(file: IO[bytes], blocks: list[Block], form: Form) -> None:
    if form.speakers not in (0, speakers.mask_of(speakers.VORBIS.get(form.channels, ""))):
        blocks = vorbis.with_speakers(blocks, form.speakers)
    if not (comments := [block.data for block in blocks if block.name == vorbis.COMMENT]):
        return
    pages = _pages(file, 0)
    _, first = next(pages)
    is_opus, packets = first.body.startswith(_OPUS), [bytearray()]
    for offset, page in pages:  # the headers end with a page
        page.continue_packets(packets)
        if len(packets) > (1 if is_opus else 2):
            end, old_count = offset + page.size, page.number
            break
    comment = b"OpusTags" + comments[0] if is_opus else b"\x03vorbis" + comments[0] + b"\x01"
    headers = _paged([comment, *map(bytes, packets[1:-1])], first.serial)
    splice(file, range(first.size, end), b"".join(page.packed() for page in headers))
    if len(headers) != old_count:
        for offset, page in _pages(file, first.size + sum(page.size for page in headers)):
            file.seek(offset)
            file.write(page._replace(number=page.number + len(headers) - old_count).packed()[: _HEAD.size])
