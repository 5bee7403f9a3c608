"""The codec for transports that frame their own data."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from .._checks import Floats, whole_number
from .._dictionary import Dictionary
from .._lifecycle import Stream
from .container import header_record, read_header_record
from .decoder import MAX_OUTPUT, Bytes, check_bytes, joined
from .frame import EMPTY, FRAGMENT, UNKNOWN_KIND, Frame
from .frame_decoder import MAX_GAP, FrameDecoder
from .frame_encoder import FrameEncoder
from .header import Cursor, FormatError, varints
from .settings import choose_settings

MIN_SIZE, MAX_SIZE = 32, 2**16
_USUAL_HEAD = 6


class PacketEncoder(Stream):
    """An Encoder that returns packets of at most `max_size` bytes, each of which decodes without the others.

    A segment too large for one packet is split over several. Packets have no checksum: that is the transport's.
    Get `header` to the receiver by a reliable way, or repeat it.

    >>> import numpy as np
    >>> encoder = PacketEncoder(16_000, bitrate=24_000, latency_ms=40, max_size=100)
    >>> decoder = PacketDecoder(encoder.header)
    >>> sum(len(decoder.push(packet)) for packet in encoder.push(np.zeros(1600)) + encoder.flush())
    1600
    """

    def __init__(
        self,
        rate: float,
        channels: int = 1,
        bitrate: float | None = None,
        step: float | None = None,
        lossless: bool = False,
        latency_ms: float | None = None,
        preset: str = "default",
        dictionary: Dictionary | None = None,
        max_size: int = 1200,
    ) -> None:
        super().__init__()
        self._max_size = size = whole_number("max_size", max_size, MIN_SIZE, MAX_SIZE)
        self._settings = choose_settings(rate, channels, bitrate, step, lossless, latency_ms, preset, dictionary, size)
        self._start()

    def _start(self) -> None:
        self._core = FrameEncoder(self._settings, self._emit, self._max_size - _USUAL_HEAD)
        self._packets: list[bytes] = []

    @property
    def header(self) -> bytes:
        """What a PacketDecoder needs first."""
        return header_record(self._settings.header)

    def _emit(self, frame: Frame) -> int:
        cell = self._settings.header.cell
        packets = [frame.head(cell) + frame.data]
        if len(packets[0]) > self._max_size:
            head = frame.head(cell, FRAGMENT)
            room = self._max_size - len(head) - 2 * len(varints(len(frame.data)))
            parts = [frame.data[start : start + room] for start in range(0, len(frame.data), room)]
            packets = [head + varints(index, len(parts)) + part for index, part in enumerate(parts)]
        self._packets += packets
        return sum(map(len, packets))

    def push(self, samples: ArrayLike) -> list[bytes]:
        """The packets that these samples complete."""
        with self._taken(pushing=True):
            self._packets = []
            self._core.push(self._core.checked(samples))
            return self._packets

    def flush(self) -> list[bytes]:
        """The remaining packets. The stream is then over, until `reset`."""
        with self._taken():
            self._packets = []
            if not self._flushed:
                self._flushed = True
                self._core.flush()
            return self._packets


class PacketDecoder(Stream):
    """Decodes packets in order. One that comes after a gap is preceded by concealment; a late one is ignored.

    The output begins at the start of the stream, or with `join=True` at the first packet that arrives.
    """

    def __init__(self, header: Bytes, join: bool = False) -> None:
        super().__init__()
        check_bytes("header", header)
        try:
            record = read_header_record(Cursor(bytes(header)))
        except EOFError:
            record = None
        if record is None:
            raise FormatError("this is not an intact header from PacketEncoder.header")
        self._header, self._join = record[0], join
        self._start()

    def _start(self) -> None:
        self._core = FrameDecoder(self._header, from_start=not self._join)
        self._fragments: dict[int, bytes] = {}
        self._fragments_of = (-1, 0)  # the position of their frame, and their count
        self._fragment_bytes = 0
        self._newest, self._usual = -1, self._header.lengths[-1]

    @property
    def rate(self) -> float:
        """The sample rate."""
        return self._header.rate

    @property
    def channels(self) -> int:
        """The channel count."""
        return self._header.channels

    @property
    def memory(self) -> int:
        """The bytes of buffers and tables that the header calls for."""
        return self._core.memory

    @property
    def faults(self) -> int:
        """How many gaps it has met."""
        return self._core.faults

    @property
    def concealed(self) -> int:
        """How many frames of the output are guesses."""
        return self._core.concealed

    def push(self, packet: Bytes) -> Floats:
        """The samples that this packet finishes."""
        check_bytes("packet", packet)
        with self._taken(pushing=True):
            try:
                frame = self._whole(Frame.unpack(bytes(packet), self._header.cell))
            except EOFError:
                raise FormatError(f"a packet of {len(packet)} bytes is too short") from None
            if frame is None:
                return self._samples(())
            before = self._core.position - self._core.concealed
            samples = self._samples(self._core.decode(frame))
            self._usual = min(self._core.position - self._core.concealed - before, MAX_GAP) or self._usual
            return samples

    def conceal(self, frames: int | None = None) -> Floats:
        """Samples to play in place of a lost packet: `frames` of them, or as many as the last packet gave.

        If that is more than was lost, the next packet gives that many fewer, so the timeline holds.
        """
        count = self._usual if frames is None else whole_number("frames", frames, 0, min(MAX_GAP, MAX_OUTPUT))
        with self._taken(pushing=True):
            if count and not self._core.ended:
                self._core.lose_step()
            return self._samples(self._core.conceal(0 if self._core.ended else count))

    def flush(self) -> Floats:
        """Ends the stream, until `reset`. Nothing is ever held back, so the result is empty."""
        with self._taken():
            self._flushed = True
            return self._samples(())

    def _samples(self, blocks: Iterable[Floats]) -> Floats:
        return joined((block.copy() for block in blocks), self._header)

    def _whole(self, frame: Frame) -> Frame | None:
        """None for a late packet, or for a part of a frame that is still incomplete."""
        if frame.flags & (EMPTY | UNKNOWN_KIND) or frame.start is None:
            return frame
        if frame.start <= self._newest:
            return None
        if frame.flags & FRAGMENT:
            cursor, most = Cursor(frame.data), self._header.frame_bytes
            index, count = cursor.number("fragment", most), cursor.number("fragment count", most // 4, 1)
            if (frame.start, count) != self._fragments_of:
                self._fragments, self._fragments_of, self._fragment_bytes = {}, (frame.start, count), 0
            part = frame.data[cursor.offset :]
            if index < count and index not in self._fragments and self._fragment_bytes + len(part) <= most:
                self._fragments[index] = part
                self._fragment_bytes += len(part)
            if len(self._fragments) < count:
                return None
            frame.data = b"".join(self._fragments[index] for index in range(count))
        self._newest = frame.start
        return frame
