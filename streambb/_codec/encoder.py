"""Samples to a .sbb byte stream."""

from numpy.typing import ArrayLike

from .._dictionary import Dictionary
from .._lifecycle import Stream
from .container import Packer
from .frame import Frame
from .frame_encoder import FrameEncoder
from .settings import choose_settings


class Encoder(Stream):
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
        super().__init__()
        self._settings = choose_settings(rate, channels, bitrate, step, lossless, latency_ms, preset, dictionary)
        self._start()

    def _start(self) -> None:
        self._core = FrameEncoder(self._settings, self._emit)
        self._packer: Packer | None = None
        self._bytes = bytearray()

    def _begin(self) -> Packer:
        """The header waits for the first samples, since it records their rank."""
        if self._packer is None:
            self._packer = Packer(self._core.header)
            self._bytes += self._packer.header()
            self._core.spend(len(self._bytes))
        return self._packer

    def _emit(self, frame: Frame) -> int:
        record = self._begin().frame(frame)
        self._bytes += record
        return len(record)

    def _drain(self) -> bytes:
        data = bytes(self._bytes)
        self._bytes.clear()
        return data

    def push(self, samples: ArrayLike) -> bytes:
        """The bytes that these samples complete."""
        with self._taken(pushing=True):
            frames = self._core.checked(samples)
            if len(frames) or frames.shape[1] > 1:
                self._begin()
            self._core.push(frames)
            return self._drain()

    def flush(self) -> bytes:
        """The remaining bytes. The stream is then over, until `reset`."""
        with self._taken():
            if not self._flushed:
                self._flushed = True
                self._core.flush()
            return self._drain()
