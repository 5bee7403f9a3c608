"""Samples to packets, for transports that delimit their own data."""

from collections.abc import Iterator

from numpy.typing import ArrayLike

from streambb._core.checks import as_frames, whole_number
from streambb._core.dictionary import Dictionary
from streambb._core.lifecycle import Stream, extended, slices
from streambb._engine.types import Floats

from ..bitstream.header import varints
from ..bitstream.parcel import FRAGMENT, Parcel
from ..bitstream.records import header_record
from .paced.settings import PacedSettings, choose_paced_settings
from .paced.writer import PacketWriter
from .parcel_encoder import MAX_AUDIO, ParcelEncoder
from .settings import Settings, choose_settings

MIN_SIZE, MAX_SIZE = 32, 2**16
_USUAL_HEAD = 6


class _SegmentPackets:
    """Packets of format version 1, which hold whole segments, or parts of one."""

    def __init__(self, settings: Settings, max_size: int) -> None:
        self._cell, self._max_size = settings.header.cell, max_size
        self._coder = ParcelEncoder(settings, self._emit, max_size - _USUAL_HEAD)
        self._packets: list[bytes] = []

    def _emit(self, parcel: Parcel) -> int:
        packets = [parcel.head(self._cell) + parcel.data]
        if len(packets[0]) > self._max_size:
            head = parcel.head(self._cell, FRAGMENT)
            room = self._max_size - len(head) - 2 * len(varints(len(parcel.data)))
            parts = [parcel.data[start : start + room] for start in range(0, len(parcel.data), room)]
            packets = [head + varints(index, len(parts)) + part for index, part in enumerate(parts)]
        self._packets += packets
        return sum(map(len, packets))

    def checked(self, samples: ArrayLike) -> Floats:
        return self._coder.checked(samples)

    def push(self, frames: Floats) -> list[bytes]:
        self._packets = []
        self._coder.push(frames)
        return self._packets

    def flush(self) -> list[bytes]:
        self._packets = []
        self._coder.flush()
        return self._packets


class PacketEncoder(Stream[list[bytes]]):
    """An Encoder that returns packets of at most `max_size` bytes. Get `header` to the other end by a reliable way.

    With `frame_ms`, each parcel of input completes exactly one packet, which a Receiver can play. `latency_ms` is then
    the parcel plus the look-ahead. `constant` gives every packet the size that the bit rate allows, and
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
        self._settings: Settings | PacedSettings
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
            self._settings = choose_paced_settings(
                rate, channels, bitrate, frame_ms, latency_ms, preset, dictionary, size, constant, expected_loss
            )
        self._start()

    def _start(self) -> None:
        settings = self._settings
        self._coder = (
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
        if isinstance(self._coder, PacketWriter):
            return as_frames(samples, self._settings.header.channels, limit=MAX_AUDIO)
        return self._coder.checked(samples)

    def _take(self, frames: Floats) -> Iterator[list[bytes]]:
        return map(self._coder.push, slices(frames))

    def _finish(self, again: bool) -> list[bytes]:
        return [] if again else self._coder.flush()
