"""Samples to a .sbb byte stream."""

from collections.abc import Iterator

from numpy.typing import ArrayLike

from streambb._core.dictionary import Dictionary
from streambb._core.lifecycle import Stream, slices
from streambb._engine.types import Floats

from ..bitstream.attachments import Attachments
from ..bitstream.parcel import Parcel
from ..bitstream.records import Packer
from .parcel_encoder import ParcelEncoder
from .settings import choose_settings


class Encoder(Stream[bytes]):
    """Codes samples as they arrive. Choose one mode, or none for a bit rate that suits listening.

    `bitrate`, in bits a second, is for listening. `step` gives the least squared error at that quantiser step.
    `lossless` returns 8, 16 or 24-bit PCM exactly. With `latency_ms`, the bytes returned so far always decode to
    all but that much of the input. A `dictionary` replaces the `preset`'s.

    >>> import numpy as np
    >>> encoder = Encoder(16_000, bitrate=24_000, latency_ms=20)
    >>> (encoder.push(np.zeros(1600)) + encoder.flush())[1:4]
    b'SBB'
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
    ) -> None:
        super().__init__(b"".join)
        self._settings = choose_settings(rate, channels, bitrate, step, lossless, latency_ms, preset, dictionary)
        self._start()

    def _start(self) -> None:
        self._coder = ParcelEncoder(self._settings, self._emit)
        self._packer: Packer | None = None
        self._bytes = bytearray()
        self._attachments = Attachments()

    def _begin(self) -> Packer:
        """The header waits for the first samples, since it records their rank."""
        if self._packer is None:
            self._packer = Packer(self._coder.header)
            self._bytes += self._packer.header()
            self._coder.spend(len(self._bytes))
            self._attach()
        return self._packer

    def _attach(self) -> None:
        """Outside the bit rate, which is the sound's alone."""
        for piece in self._attachments.pieces(self._coder.header.parcel_bytes):
            self._bytes += self._begin().aside(piece)

    def _emit(self, parcel: Parcel) -> int:
        record = self._begin().parcel(parcel)
        self._bytes += record
        return len(record)

    def _drain(self) -> bytes:
        data = bytes(self._bytes)
        self._bytes.clear()
        return data

    def push(self, samples: ArrayLike) -> bytes:
        """The bytes that these samples complete."""
        return self._gate.push(self, samples).result

    def flush(self) -> bytes:
        """The remaining bytes. The stream is then over, until `reset`."""
        return self._gate.flush(self).result

    def _check(self, samples: ArrayLike) -> Floats:
        return self._coder.checked(samples)

    def _take(self, frames: Floats) -> Iterator[bytes]:
        if len(frames) or frames.shape[1] > 1:
            self._begin()
        for part in slices(frames):
            self._coder.push(part)
            yield self._drain()

    def _finish(self, again: bool) -> bytes:
        if not again:
            self._coder.flush()
        return self._drain()


class FileEncoder(Encoder):
    """Also records what a file held beside its samples, so that it can be written back in kind."""

    def describe(self, sample_format: str, note: bytes) -> None:
        """Before the first push."""
        self._coder.annotate(sample_format=sample_format, note=note)

    def attach(self, attachments: Attachments) -> None:
        """They follow the header; or, if that has gone, the bytes so far. So call it last just before `flush`."""
        if attachments.pack() != self._attachments.pack():
            self._attachments = attachments
            if self._packer:
                self._attach()
