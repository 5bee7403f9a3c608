"""A file of packets as a source of samples: a header and then the packets, each after its size in two bytes."""

from collections.abc import Iterator
from io import BufferedIOBase

import numpy as np

from streambb._codec.bitstream.attachments import Attachments
from streambb._codec.bitstream.header import mode_name
from streambb._codec.bitstream.parsed import ParsedHeader, search
from streambb._codec.bitstream.records import MAGIC
from streambb._codec.decoding.reader import PacketReader
from streambb._core.errors import FormatError
from streambb._engine.types import Floats

from .coded import form_of
from .source import BLOCK, Damage, Source

RECOGNISED_AFTER = 2 + len(MAGIC)  # bytes
_ZEROS = bytes(4096)


def holds_packets(head: bytes) -> bool:
    return head[2:RECOGNISED_AFTER] == MAGIC


class _PacketFile:
    """A size of 0 stands for a lost packet. It is skipped, since the next packet shows the gap and may have FEC."""

    def __init__(self, file: BufferedIOBase, seen: bytes) -> None:
        self._file, self._seen = file, seen
        self.size = self.count = self.frames = self.refused = 0
        self.cut_off = False
        offset, header = search(record := self._next() or b"", 0, last=True)
        if offset or header is None:
            raise FormatError("it is a file of packets whose header is damaged or cut off")
        self.header: ParsedHeader = header
        self._record, self.size, self.reader = record, 0, PacketReader(header, False)

    def _read(self, count: int) -> bytes:
        data, self._seen = self._seen[:count], self._seen[count:]
        return data + self._file.read(count - len(data))

    def _next(self) -> bytes | None:
        head = self._read(2)
        packet = self._read(size := int.from_bytes(head, "little"))
        if len(head) < 2 or len(packet) < size:
            self.cut_off = bool(head)
            return None
        self.size += size
        return packet

    def _skip_zeros(self) -> None:
        """A card's unused space may hold gigabytes of them."""
        while (data := self._read(len(_ZEROS))) == _ZEROS:
            pass
        self._seen = data[(len(data) - len(data.lstrip(b"\0"))) // 2 * 2 :] + self._seen

    def pieces(self) -> Iterator[Floats]:
        while (packet := self._next()) is not None:
            if not packet:
                self._skip_zeros()
            if packet in (b"", self._record):  # a sender may repeat its header
                continue
            try:
                samples = self.reader.push(packet)
            except FormatError:
                self.refused += 1
                continue
            self.count += 1
            self.frames += len(samples)
            yield samples.reshape(-1, self.header.channels)

    def damage(self) -> str:
        reader, parts = self.reader, []
        if places := reader.faults or self.refused or (self.cut_off and reader.ended):
            parts.append(f"is damaged in {places:d} place{'s' * (places > 1)} ({reader.concealed} frames lost)")
        if reader.unfilled:
            parts.append(f"jumps over {reader.unfilled} frames, too many to fill")
        if not reader.ended:
            parts.append(f"is cut off after {self.frames / self.header.rate:.2f} s")
        return "the data " + " and ".join(parts) if parts else ""

    def coding(self) -> list[tuple[str, object]]:
        header = self.header
        speed = f", {8 * self.size * header.rate / self.frames / 1000:.1f} kbit/s" if self.frames else ""
        bounds = ", max error " + ",".join(f"{bound:g}" for bound in header.bounds) if any(header.bounds) else ""
        frames = f", in frames of {1000 * header.frame_length / header.rate:g} ms" if header.has_frames else ""
        return [
            ("format", f"packets, version {header.version}"),
            ("mode", mode_name(header.mode, header.bounds) + bounds + frames + ", with DTX" * header.has_dtx),
            ("size", f"{self.count} packets, {self.size} bytes{speed}"),
            ("decoder memory", f"{self.reader.memory} bytes"),
        ]


def read_packets(file: BufferedIOBase, seen: bytes) -> Source:
    """`seen` is what has been read of the file already."""
    packets = _PacketFile(file, seen)

    def blocks() -> Iterator[Floats]:
        gathered, count = [], 0
        for piece in packets.pieces():
            gathered.append(piece)
            if (count := count + len(piece)) >= BLOCK:
                yield np.concatenate(gathered)
                gathered, count = [], 0
        if count:
            yield np.concatenate(gathered)
        source.coding += packets.coding()
        if damage := packets.damage():
            source.warnings.append(Damage(damage))

    source = Source(form_of(packets.header, Attachments(), 0), None, blocks(), is_bounded=bool(packets.header.bounds))
    return source
