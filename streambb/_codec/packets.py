"""The codec for transports that frame their own data."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Bytes, Floats, as_frames, check_bytes, whole_number
from .._dictionary import Dictionary
from .._lifecycle import Stream, extended, slices
from .container import header_record, packet_header
from .decoder import MAX_OUTPUT
from .frame import FRAGMENT, Frame
from .frame_encoder import MAX_AUDIO, FrameEncoder
from .framed.header import FramedHeader
from .framed.sequence import PacketSequence
from .framed.settings import FramedSettings, choose_framed_settings
from .framed.writer import PacketWriter
from .gaps import MAX_GAP
from .header import FormatError, varints
from .packet_sequence import SegmentSequence
from .settings import Settings, choose_settings

MIN_SIZE, MAX_SIZE = 32, 2**16
_USUAL_HEAD = 6


class _SegmentPackets:
    """Packets of format version 1, which hold whole segments, or parts of one."""

    def __init__(self, settings: Settings, max_size: int) -> None:
        self._cell, self._max_size = settings.header.cell, max_size
        self._core = FrameEncoder(settings, self._emit, max_size - _USUAL_HEAD)
        self._packets: list[bytes] = []

    def _emit(self, frame: Frame) -> int:
        packets = [frame.head(self._cell) + frame.data]
        if len(packets[0]) > self._max_size:
            head = frame.head(self._cell, FRAGMENT)
            room = self._max_size - len(head) - 2 * len(varints(len(frame.data)))
            parts = [frame.data[start : start + room] for start in range(0, len(frame.data), room)]
            packets = [head + varints(index, len(parts)) + part for index, part in enumerate(parts)]
        self._packets += packets
        return sum(map(len, packets))

    def checked(self, samples: ArrayLike) -> Floats:
        return self._core.checked(samples)

    def push(self, frames: Floats) -> list[bytes]:
        self._packets = []
        self._core.push(frames)
        return self._packets

    def flush(self) -> list[bytes]:
        self._packets = []
        self._core.flush()
        return self._packets


class PacketEncoder(Stream[list[bytes]]):
    """An Encoder that returns packets of at most `max_size` bytes. Get `header` to the other end by a reliable way.

    With `frame_ms`, each frame of input completes exactly one packet, which a Receiver can play. `latency_ms` is then
    the frame plus the look-ahead. `constant` gives every packet the size that the bit rate allows, and
    `expected_loss`, a share such as 0.05, spends some of the bits on surviving lost packets.

    Without it, packets hold whole segments of any mode, and one too large for a packet is split over several.

    >>> import numpy as np
    >>> encoder = PacketEncoder(16_000, bitrate=24_000, frame_ms=20, constant=True)
    >>> [len(packet) for packet in encoder.push(np.zeros(960))]
    [60, 60, 60]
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
        *,
        frame_ms: float | None = None,
        constant: bool = False,
        expected_loss: float = 0.0,
    ) -> None:
        super().__init__(extended)
        self._max_size = size = whole_number("max_size", max_size, MIN_SIZE, MAX_SIZE)
        self._settings: Settings | FramedSettings
        if frame_ms is None:
            if constant or expected_loss:
                raise ValueError(
                    f"{'constant' if constant else 'expected_loss'} needs frames; give frame_ms, such as 20"
                )
            self._settings = choose_settings(
                rate, channels, bitrate, step, lossless, latency_ms, preset, dictionary, size
            )
        elif step is not None or lossless:
            raise ValueError("frame_ms codes at a bitrate; leave it out to use step or lossless")
        else:
            self._settings = choose_framed_settings(
                rate, channels, bitrate, frame_ms, latency_ms, preset, dictionary, size, constant, expected_loss
            )
        self._start()

    def _start(self) -> None:
        settings = self._settings
        self._core = (
            _SegmentPackets(settings, self._max_size) if isinstance(settings, Settings) else PacketWriter(settings)
        )

    @property
    def header(self) -> bytes:
        """What a PacketDecoder or a Receiver needs first."""
        return header_record(self._settings.header)

    def push(self, samples: ArrayLike) -> list[bytes]:
        """The packets that these samples complete."""
        return self._gate.push(self, samples).result

    def flush(self) -> list[bytes]:
        """The remaining packets. The stream is then over, until `reset`."""
        return self._gate.flush(self).result

    def _check(self, samples: ArrayLike) -> Floats:
        if isinstance(self._core, PacketWriter):
            return as_frames(samples, self._settings.header.channels, limit=MAX_AUDIO)
        return self._core.checked(samples)

    def _take(self, frames: Floats) -> Iterator[list[bytes]]:
        return map(self._core.push, slices(frames))

    def _finish(self, again: bool) -> list[bytes]:
        return [] if again else self._core.flush()


class PacketDecoder(Stream[Floats]):
    """Decodes packets in order. One that comes after a gap is preceded by concealment; a late one is ignored.

    The output begins at the start of the stream, or with `join=True` at the first packet that arrives. If the sender
    starts again, that counts as a fault, and the new stream follows on. To play by a clock, use a Receiver.
    """

    def __init__(self, header: Bytes, join: bool = False) -> None:
        super().__init__(np.concatenate, refusals=(FormatError,))
        self._header, self._join = packet_header(header), join
        self._start()

    def _start(self) -> None:
        header, join = self._header, self._join
        self._core = PacketSequence(header, join) if isinstance(header, FramedHeader) else SegmentSequence(header, join)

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
        """How many gaps and restarts it has met."""
        return self._core.faults

    @property
    def concealed(self) -> int:
        """How many frames of the output are guesses."""
        return self._core.concealed

    def push(self, packet: Bytes) -> Floats:
        """The samples that this packet finishes."""
        if type(packet) is not bytes:
            check_bytes("packet", packet)
            packet = bytes(packet)
        if type(self._core) is PacketSequence:
            return self._gate.call(self._core.push, packet).result
        return self._gate.push(self, packet).result

    def conceal(self, frames: int | None = None) -> Floats:
        """Samples to play in place of a lost packet: `frames` of them, or as many as the last packet gave.

        If that is more than was lost, the next packet gives that many fewer, so the timeline holds.
        """
        count = -1 if frames is None else whole_number("frames", frames, 0, min(MAX_GAP, MAX_OUTPUT))
        return self._gate.push(self, count).result

    def flush(self) -> Floats:
        """Ends the stream, until `reset`. Nothing is ever held back, so the result is empty."""
        return self._gate.flush(self).result

    def _check(self, given: bytes | int) -> bytes | int:
        return given

    def _take(self, given: bytes | int) -> tuple[Floats]:
        """A packet, or a count to conceal."""
        return (self._core.conceal(given) if isinstance(given, int) else self._core.push(given),)

    def _finish(self, again: bool) -> Floats:
        return self._core.conceal(0)
