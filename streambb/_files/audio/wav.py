"""WAV with plain samples: its format chunk, and a writer. libsndfile cannot write it to a pipe."""

import os
import struct
from typing import IO

from streambb._engine.types import Floats

from ..metadata import Block, id3
from ..source import MAX_SOUND_RATE, Form
from . import pcm, speakers

RIFF_LIMIT = 2**32 - 1
_SUBTYPES = {(1, 1): "PCM_U8", (1, 2): "PCM_16", (1, 3): "PCM_24", (1, 4): "PCM_32", (3, 4): "FLOAT", (3, 8): "DOUBLE"}
WRITABLE = tuple(_SUBTYPES.values())
GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")
GUID = "guid"  # a block of our own, for a format GUID other than the usual: that of ambisonics


def described(description: bytes, order: str) -> tuple[Form, int]:
    """What a format chunk says, and the bytes in a frame. The subtype is empty if the samples are compressed."""
    tag, channels, rate, _, frame, bits = struct.unpack_from(order + "HHIIHH", description)
    mask = 0
    if tag == 0xFFFE and len(description) >= 26:
        mask, tag = struct.unpack_from(order + "IH", description, 20)
    width = -(-bits // 8)
    subtype = _SUBTYPES.get((tag, width), "") if frame == width * channels else ""
    if rate > MAX_SOUND_RATE:
        raise ValueError(f"its header claims a sample rate of {rate} Hz, and the limit is {MAX_SOUND_RATE}")
    return Form(rate, channels, subtype, speakers=channels and speakers.stated(mask, channels)), frame


def format_chunk(form: Form, subtype: str, guid_tail: bytes | None = None) -> bytes:
    width, rate = pcm.WIDTHS[subtype], round(form.rate)
    tag, frame = 1 if subtype in pcm.INTEGER_BITS else 3, width * form.channels
    fields = (form.channels, rate, min(rate * frame, RIFF_LIMIT), frame, 8 * width)
    if form.channels > 2 or form.speakers or guid_tail:
        return struct.pack("<HHIIHHHHIH14s", 0xFFFE, *fields, 22, 8 * width, form.speakers, tag, guid_tail or GUID_TAIL)
    return struct.pack("<HHIIHH", tag, *fields) + (b"" if tag == 1 else b"\0\0")


def _chunks(blocks: list[Block]) -> bytes:
    return b"".join(
        struct.pack("<4sI", name.encode("latin-1", "replace"), len(data)) + data + bytes(len(data) % 2)
        for name, data, _ in blocks
        if name not in (GUID, id3.ID3V1, id3.APE)
    )


class WavWriter:
    """On a pipe the sizes stay unknown. In a file they are kept up to date, as RF64 once they need it."""

    def __init__(
        self, file: IO[bytes], form: Form, subtype: str, rewindable: bool, blocks: list[Block] | None = None
    ) -> None:
        self._file, self._form, self._subtype, self._rewindable = file, form, subtype, rewindable
        # In a pipe, whatever followed the samples would be taken for more of them.
        self._leading = [block for block in blocks or () if not (block.trailing and rewindable)]
        guid_tail = next((block.data for block in self._leading if block.name == GUID), None)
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
