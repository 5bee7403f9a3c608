"""libsndfile decodes FLAC's samples. This keeps the metadata, and reads past damage, joins and wrong lengths."""

import itertools
from collections.abc import Generator, Iterator
from typing import IO

import numpy as np

from streambb._codec.decoding.reader import GapBudget
from streambb._engine.types import Floats

from ..metadata import Block, Metadata, contents_of, id3, vorbis
from ..metadata.model import MAX_BLOCKS
from ..source import Damage, Form, Source
from . import libsndfile, speakers
from .flac_frames import MAGIC, Format, Index
from .spans import copied, read_at, size_of, splice

PIECE = 64  # frames that are decoded together, once there has been trouble
_BLOCK_NAMES = {2: "application", 4: vorbis.COMMENT, 5: "cue sheet", 6: vorbis.PICTURE}
_STRUCTURAL = (0, 1, 3)  # the stream's description, padding and the seek table


class Stream:
    """The blocks before the frames."""

    def __init__(self, file: IO[bytes], start: int = 0) -> None:
        self.metadata, self.speakers = Metadata("FLAC"), None
        self.description, offset = read_at(file, start + 8, 34), start + 4
        for _ in range(MAX_BLOCKS):
            if len(head := read_at(file, offset, 4)) < 4 or len(self.description) < 34:
                raise ValueError("its FLAC header is cut off or damaged: the file ends before the samples begin")
            last, kind, size = head[0] > 127, head[0] & 127, int.from_bytes(head[1:])
            if kind == 4:
                comments, self.speakers = vorbis.without_speakers(file.read(size))
                self.metadata.blocks += comments
            elif kind not in _STRUCTURAL:
                self.metadata.read(_BLOCK_NAMES.get(kind, str(kind)), file, size)
            offset += 4 + size
            if last:
                break
        fields = int.from_bytes(self.description[10:18])
        self.format = Format(fields >> 44, (fields >> 41 & 7) + 1, (fields >> 36 & 31) + 1)
        self.length, self.first_frame = fields & (2**36 - 1), offset

    def bare(self) -> bytes:
        """A header for any run of its frames: with no length, and no checksum."""
        known = self.description[10:13] + bytes([self.description[13] & 0xF0])
        return MAGIC + b"\x80\0\0\x22" + self.description[:4] + bytes(6) + known + bytes(20)


class _Reader:
    def __init__(self, file: IO[bytes], stream: Stream, warnings: list[str]) -> None:
        self._file, self._stream, self._warnings = file, stream, warnings
        self.index, self._budget = Index(file, stream.first_frame, stream.format), GapBudget(stream.format.channels)
        self._done = self._lost = self._places = 0
        self._error = ""

    def blocks(self, whole: bool) -> Iterator[Floats]:
        """Unless `whole`, libsndfile cannot be given the file as it is."""
        index, promised = self.index, self._stream.length
        if whole and not index.breaks:
            self._done = yield from self._decoded(self._file, index.length)
        ends = np.cumsum(index.sizes)
        first = int(np.searchsorted(ends, self._done, "right"))
        self._done = int(ends[first - 1]) if first else 0
        while first < len(index.sizes):
            if index.breaks.get(first):
                yield from self._silence(index.breaks[first], first)
            last = next(k for k in itertools.count(first + 1) if k in index.breaks or k in (first + PIECE, len(ends)))
            with copied(self._file, [range(index.offsets[first], index.offsets[last])], self._stream.bare()) as piece:
                count = yield from self._decoded(piece, sum(index.sizes[first:last]))
            self._done += count
            first = int(np.searchsorted(ends, ends[first] - index.sizes[first] + count, "right"))
            if first < last:
                if first == len(ends) - 1:
                    promised = max(promised, self._done + index.sizes[first])
                else:
                    yield from self._silence(index.sizes[first], first)
                first += 1
        if self._places:
            places = f"{self._places} place{'s' * (self._places > 1)}"
            self._warnings.append(Damage(f"damaged in {places}: silence stands for {self._lost} frames"))
        if self._done < promised:
            self._warnings.append(Damage(f"cut off or damaged: it has only {self._done} of at least {promised} frames"))
        elif self._error and not self._places:  # some builds of libFLAC put the silence in themselves
            self._warnings.append(Damage(f"damaged: {self._error}"))

    def _decoded(self, file: IO[bytes], most: int) -> Generator[Floats, None, int]:
        outcome = yield from libsndfile.decoded(file, most)
        self._error = self._error or outcome.error
        return outcome.frames

    def _silence(self, count: int, frame: int) -> Iterator[Floats]:
        self._places += 1
        if self._budget.pays_for(count, self._done, self.index.offsets[frame]):
            self._done, self._lost = self._done + count, self._lost + count
            for start in range(0, count, 2**16):
                yield np.zeros((min(count - start, 2**16), self._stream.format.channels))


def speakers_of(stream: Stream) -> int:
    channels = stream.format.channels
    return speakers.stated(
        speakers.mask_of(speakers.FLAC[channels]) if stream.speakers is None else stream.speakers, channels
    )


def adopt_id3(file: IO[bytes], metadata: Metadata, leading: list[Block]) -> None:
    """Turns ID3 tags before or after the stream into FLAC's own, since strict decoders stumble over them."""
    last = read_at(file, max(size_of(file) - 128, 0), 128)
    foreign = leading + [Block(id3.ID3V1, last)] * (last.startswith(b"TAG") and len(last) == 128)
    if foreign:
        shared = [block for block in metadata.blocks if block.name in (vorbis.COMMENT, vorbis.PICTURE)]
        contents = contents_of(Metadata("FLAC", shared + foreign))
        metadata.blocks = vorbis.flac_blocks(contents)[0] + [block for block in metadata.blocks if block not in shared]
        metadata.unread += contents.others


def read_flac(file: IO[bytes], start: int) -> Source | None:
    """None if it is of a depth that libsndfile does not decode."""
    stream, warnings = Stream(file, start), list[str]()
    rate, channels, bits = stream.format
    subtype = {8: "PCM_S8", 16: "PCM_16", 24: "PCM_24"}.get(bits)
    if subtype is None:
        return None
    form, reader = Form(rate, channels, subtype, speakers=speakers_of(stream)), _Reader(file, stream, warnings)
    if not reader.index.sizes and (stream.length or size_of(file) > stream.first_frame + 128):
        raise ValueError("its FLAC frames are cut off or damaged: not one is intact")
    if 0 in reader.index.breaks.values():
        stream.metadata.unread.append("any tags of its later parts")
    return Source(form, reader.index.length, reader.blocks(whole=not start), warnings, stream.metadata)


def empty_flac(form: Form) -> bytes:
    """libsndfile writes no header until the first sample comes."""
    bits = {"PCM_S8": 8, "PCM_16": 16}.get(form.subtype, 24)
    fields = round(form.rate) << 44 | (form.channels - 1) << 41 | (bits - 1) << 36
    return MAGIC + b"\x80\0\0\x22\x10\0\x10\0" + bytes(6) + fields.to_bytes(8) + bytes(16)


def embed(file: IO[bytes], blocks: list[Block], form: Form) -> None:
    if form.speakers not in (0, speakers.mask_of(speakers.FLAC[form.channels])):
        blocks = vorbis.with_speakers(blocks, form.speakers)
    if not blocks:
        return
    stream, kinds = Stream(file), {name: kind for kind, name in _BLOCK_NAMES.items()}
    own = [(kinds.get(name) or int(name), data) for name, data, _ in blocks if name in kinds or name.isdecimal()]
    own.insert(0, (0, stream.description))
    flagged = (
        bytes([kind & 127 | 128 * (place == len(own))]) + len(data).to_bytes(3) + data
        for place, (kind, data) in enumerate(own, 1)
    )
    splice(file, range(len(MAGIC), stream.first_frame), b"".join(flagged))
