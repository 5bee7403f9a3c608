"""Samples to a .sbb byte stream."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from streambb._core.dictionary import Dictionary
from streambb._core.lifecycle import Stream, slices
from streambb._core.presets import latency_in_ms
from streambb._core.threads import thread_count
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats

from ..bitstream.attachments import Attachments
from ..bitstream.header import NEWEST_VERSION
from ..bitstream.parcel import Parcel
from ..bitstream.records import Packer
from .parcel_encoder import ParcelEncoder
from .recorded import Record
from .scales import MaxError
from .settings import choose_settings
from .wide_encoder import WideEncoder


class Encoder(Stream[bytes]):
    """Codes samples as they arrive, into a .sbb byte stream.

    Give one of `bitrate`, `step`, `max_error` and `lossless`, or none for a bit rate that suits listening. Coding
    at a bit rate keeps frequencies up to 20 kHz. The exception is the default bit rate at sample rates above 192
    kHz, which keeps the whole band.

    Parameters
    ----------
    rate : float
        The sample rate in hertz, up to 10**15.
    channels : int, default 1
        The channel count, up to 8; or up to 1024, with `lossless` or `max_error`.
    bitrate : float, optional
        Code for listening, at this many bits per second. With no mode given, 64,000 for full-band mono and 96,000
        for stereo.
    step : float, optional
        Code for the least squared error, at this quantiser step in the samples' own units.
    lossless : bool, default False
        Code without loss. The samples must be 8, 16 or 24-bit PCM.
    latency_ms : float, optional
        A bound on the delay in milliseconds, from the encoder's input to the decoder's output. By default there is no
        bound, and it looks about 2 s ahead.
    preset : {"default", "fast", "best"}, default "default"
        How hard to search.
    dictionary : Dictionary, optional
        The bases to choose from, in place of those that suit the other settings.
    max_error : float or sequence of float, optional
        The largest error that any sample may have, in the units of the decoded samples. Give one bound, or one for
        each channel. 0 keeps any values exactly. NaN and infinities come back in their places.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result. Under a latency bound,
        only one is used.

    Raises
    ------
    ValueError
        If a setting is out of range, or settings conflict. The message says what would work.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> import numpy as np
    >>> encoder = Encoder(16_000, bitrate=24_000, latency_ms=20)
    >>> (encoder.push(np.zeros(1600)) + encoder.flush())[1:4]
    b'SBB'
    """

    _SHOWN = ("rate", "channels", "mode", "bitrate", "latency_ms")
    _SETTLES = True  # each push waits for the threads, so it returns the same bytes as on one thread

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
        *,
        max_error: MaxError | None = None,
        threads: int | None = 1,
    ) -> None:
        super().__init__(b"".join)
        self._threads = thread_count(threads)
        self._settings = choose_settings(
            rate, channels, bitrate, step, lossless, latency_ms, preset, dictionary, max_error
        )
        self._start()

    def _start(self) -> None:
        kind = WideEncoder if self._settings.header.group else ParcelEncoder
        self._coder: ParcelEncoder | WideEncoder = kind(self._settings, self._emit, ThreadPool(self._threads))
        self._packer: Packer | None = None
        self._bytes = bytearray()
        self._attachments = Attachments()

    def _begin(self) -> Packer:
        """Writes the header. That waits for the first samples, because it records whether they have a channel axis."""
        if self._packer is None:
            self._packer = Packer(self._coder.header)
            self._bytes += self._packer.header()
            self._coder.spend(len(self._bytes))
            self._attach()
        return self._packer

    def _attach(self) -> None:
        """Writes the attachments. They do not count towards the bit rate."""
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

    @cached_property
    def rate(self) -> float:
        """The sample rate in hertz."""
        return self._settings.header.rate

    @cached_property
    def channels(self) -> int:
        """The channel count."""
        return self._settings.header.channels

    @cached_property
    def bitrate(self) -> float | None:
        """The bits a second that it aims at, whether given or chosen; None unless the mode is perceptual."""
        return self._settings.bitrate

    @cached_property
    def mode(self) -> str:
        """One of "perceptual", "waveform", "lossless" and "near-lossless"."""
        return self._settings.header.mode_name

    @cached_property
    def latency_ms(self) -> float | None:
        """The bound on the delay in milliseconds, rounded down to whole samples; None if there is none."""
        return latency_in_ms(self.rate, self._settings.latency)

    def push(self, samples: ArrayLike) -> bytes:
        """Take samples, and return the bytes that they complete.

        Parameters
        ----------
        samples : array_like
            Any number of frames, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8,
            int8, int16 and int32 are scaled to ±1.

        Returns
        -------
        bytes
            The next part of the stream. It is often empty.

        Raises
        ------
        ValueError
            If the samples have the wrong shape or a value out of range. The stream is then unchanged. Also raised
            after `flush`.
        TypeError
            If their dtype is not one of those above.
        RuntimeError
            If another thread is using the stream, or it was interrupted and not yet reset.
        """
        return self._gate.push(self, samples).result

    def flush(self) -> bytes:
        """End the stream, and return the remaining bytes.

        After Ctrl-C in `push`, it returns the result for all the input that was accepted. `reset` starts a new stream.

        Returns
        -------
        bytes
            The next part of the stream. It is often empty.

        Raises
        ------
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
        return self._gate.flush(self).result

    def _check(self, samples: ArrayLike) -> Floats:
        return self._coder.checked(samples)

    def _take(self, frames: Floats) -> Iterator[bytes]:
        if len(frames) or frames.shape[1] > 1:
            self._begin()
        for part in slices(frames):
            self._coder.push(part)
            yield self._drain()
        if self._threads > 1 and self._SETTLES:
            self._coder.settle()
            yield self._drain()

    def _finish(self, again: bool) -> bytes:
        if not again:
            self._coder.flush()
        return self._drain()


class FileEncoder(Encoder):
    """Also records what a file held beside its samples, so that it can be written back in kind."""

    _SETTLES = False  # a push does not wait, so the threads keep working while the next block is read

    def __init__(self, rate: float, channels: int, record: Record | None = None, **options: Any) -> None:
        self._record = record
        super().__init__(rate, channels, **options)

    def _start(self) -> None:
        self._settings = self._settings._replace(record=self._record)
        super()._start()

    def describe(self, sample_format: str) -> None:
        """Records the source's sample format. Call it before the first push."""
        self._coder.annotate(sample_format=sample_format)

    def raise_version(self) -> None:
        """For a stream that is known to need the newest version. Call it before the first push."""
        self._coder.annotate(version=NEWEST_VERSION)

    def attach(self, attachments: Attachments) -> None:
        """Writes the attachments after the header; or at the current place, if the header has been written.

        A later set replaces an earlier one, so make the last call just before `flush`.
        """
        if attachments != self._attachments:
            self._coder.settle()
            self._attachments = attachments
            if self._packer:
                self._attach()
