"""WAV with plain samples. libsndfile cannot stream it both ways, nor read past a header that was never updated."""

import os
import struct
from io import BufferedIOBase
from typing import IO

from .._checks import Floats
from . import pcm
from .source import Form, Source

MAGICS = (b"RIFF", b"RIFX", b"RF64", b"BW64")
MAX_HEADER = 2**26
RIFF_LIMIT = 2**32 - 1
_SUBTYPES = {(1, 1): "PCM_U8", (1, 2): "PCM_16", (1, 3): "PCM_24", (1, 4): "PCM_32", (3, 4): "FLOAT", (3, 8): "DOUBLE"}
WRITABLE = tuple(_SUBTYPES.values())
_GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")


def read_wav(file: BufferedIOBase, seen: bytearray) -> Source | None:
    """`seen` holds the first 12 bytes, and gains the rest that are read. None if the samples are compressed."""
    order = ">" if seen.startswith(b"RIFX") else "<"

    def take(count: int) -> bytes:
        if len(seen) + count > MAX_HEADER:
            raise ValueError(f"its WAV header claims more than the limit of {MAX_HEADER >> 20} MiB before the samples")
        data = file.read(count)
        if len(data) < count:
            raise ValueError("its WAV header is cut off or damaged: the file ends before the samples begin")
        seen.extend(data)
        return data

    chunks: dict[bytes, bytes] = {}
    for _ in range(10_000):
        name, size = struct.unpack(order + "4sI", take(8))
        if name == b"data":
            break
        chunks[name] = take(size + size % 2)[:64]
    description = chunks.get(b"fmt ", b"")
    if name != b"data" or len(description) < 16:
        raise ValueError("its WAV header is damaged: no format chunk and samples were found")
    tag, channels, rate, _, frame, bits = struct.unpack_from(order + "HHIIHH", description)
    if tag == 0xFFFE and len(description) >= 26:
        (tag,) = struct.unpack_from(order + "H", description, 24)
    width = -(-bits // 8)
    form = Form(rate, channels, _SUBTYPES.get((tag, width), ""))
    if not form.subtype or frame != width * channels:
        return None

    (total,) = struct.unpack_from(order + "I", seen, 4)
    if size == RIFF_LIMIT and len(chunks.get(b"ds64", b"")) >= 16:
        total, size = struct.unpack_from("<QQ", chunks[b"ds64"])
    warnings: list[str] = []
    placeholders = (RIFF_LIMIT, 2**64 - 1, 2**31, 2**31 - 1, 0x7FFF0000, 0x7FFFF000, 0x7FFFF000 // frame * frame)
    unknown = size in placeholders or (size == 0 and (total + 8 <= len(seen) or total in placeholders))
    present = None
    if file.seekable():
        start = file.tell()
        present = file.seek(0, os.SEEK_END) - start
        if not unknown and size >= max(2**30, 1000 * present):
            raise ValueError(
                f"its header claims {size} bytes of samples, but it holds {present}; --raw would read them"
            )
        if not unknown and present > size + 1 and total + 7 <= len(seen) + size:
            file.seek(start + size + size % 2)
            unknown = not _is_trailer(file.read(8), order, present - size)
        if unknown and present and size not in placeholders:
            warnings.append("its header was never finished; reading to the end of the file")
        file.seek(start)
    expected = present if unknown else size
    blocks = pcm.read_blocks(file, form.subtype, order, channels, None if unknown else size, warnings)
    return Source(form, None if expected is None else expected // frame, blocks, warnings)


def _is_trailer(head: bytes, order: str, room: int) -> bool:
    """Whether what follows the promised samples is a tag or a chunk, rather than more samples."""
    if head.startswith((b"TAG", b"ID3", b"APETAGEX")) or len(head) < 8:
        return True
    return head[:4].strip().isalnum() and struct.unpack_from(order + "I", head, 4)[0] < room


class WavWriter:
    """On a pipe the sizes stay unknown. In a file they are kept up to date, as RF64 once they need it."""

    def __init__(self, file: IO[bytes], form: Form, subtype: str, rewindable: bool) -> None:
        self._file, self._form, self._subtype, self._rewindable = file, form, subtype, rewindable
        self._size = 0
        file.write(self._header())

    def _header(self) -> bytes:
        channels, rate, width = self._form.channels, round(self._form.rate), pcm.WIDTHS[self._subtype]
        tag, frame = 1 if self._subtype in pcm.INTEGER_BITS else 3, width * channels
        fields = (channels, rate, min(rate * frame, RIFF_LIMIT), frame, 8 * width)
        if channels > 2:
            description = struct.pack("<HHIIHHHHIH", 0xFFFE, *fields, 22, 8 * width, 0, tag) + _GUID_TAIL
        else:
            description = struct.pack("<HHIIHH", tag, *fields) + (b"" if tag == 1 else b"\0\0")
        size, magic, reserved = self._size, b"RIFF", b"JUNK" + struct.pack("<I28x", 28)
        total = 56 + len(description) + size + size % 2
        if total >= RIFF_LIMIT:
            magic, reserved = b"RF64", b"ds64" + struct.pack("<IQQQI", 28, total, size, size // frame, 0)
        if total >= RIFF_LIMIT or not self._rewindable:
            total = size = RIFF_LIMIT
        head = struct.pack("<4sI4s36s4sI", magic, total, b"WAVE", reserved, b"fmt ", len(description))
        return head + description + struct.pack("<4sI", b"data", size)

    def write(self, samples: Floats) -> int:
        data, clipped = pcm.to_bytes(samples, self._subtype)
        self._file.write(data)
        self._size += len(data)
        if self._rewindable:
            self._file.seek(0)
            self._file.write(self._header())
            self._file.seek(0, os.SEEK_END)
        self._file.flush()
        return clipped

    def close(self) -> None:
        if self._rewindable and self._size % 2:
            self._file.write(b"\0")
