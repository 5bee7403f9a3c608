"""Samples to packets, for transports that delimit their own data."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from numpy.typing import ArrayLike

from streambb._core.checks import as_frames, real_number, whole_number
from streambb._core.dictionary import Dictionary
from streambb._core.lifecycle import Stream, extended, slices
from streambb._core.presets import latency_in_ms
from streambb._core.threads import thread_count
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats

from ..bitstream.header import MODES, PERCEPTUAL, varints
from ..bitstream.parcel import FRAGMENT, Parcel
from ..bitstream.records import header_record
from .frame_encoder import FrameEncoder
from .frame_settings import MAX_COMPLEXITY, FrameSettings, checked_loss, choose_frame_settings
from .parcel_encoder import ParcelEncoder
from .samples import MAX_AUDIO
from .scales import MaxError
from .settings import Settings, choose_settings

MIN_SIZE, MAX_SIZE = 32, 2**16
_USUAL_HEAD = 6


class _SegmentPackets:
    """Packets of format version 1, which hold whole segments, or parts of one."""

    def __init__(self, settings: Settings, max_size: int, pool: ThreadPool) -> None:
        self._cell, self._max_size = settings.header.cell, max_size
        self._coder = ParcelEncoder(settings, self._emit, pool, max_size - _USUAL_HEAD)
        self._packets: list[bytes] = []
        self.header, self.latency, self.bitrate = header_record(settings.header), settings.latency, settings.bitrate
        self.max_bitrate, self.expected_loss = settings.bitrate, 0.0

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
    """Codes samples into packets, for a network or a radio link.

    Send `header` over a reliable channel first. With `frame_ms`, each frame of input completes one packet, which a
    `Receiver` can play, and `bitrate` and `expected_loss` can be assigned at any time. Without it, packets hold whole
    segments of any mode, and a segment too large for one is split over several.

    Parameters
    ----------
    rate : float
        The sample rate in hertz; with `frame_ms`, from 8000 to 384,000.
    channels : int, default 1
        The channel count, up to 8.
    bitrate : float, optional
        Code for listening, at this many bits per second. With no mode given, 64,000 for full-band mono and 96,000
        for stereo.
    step : float, optional
        Code for the least squared error, at this quantiser step in the samples' own units.
    lossless : bool, default False
        Code without loss. The samples must be 8, 16 or 24-bit PCM.
    latency_ms : float, optional
        A hard bound on the delay, in milliseconds. With `frame_ms`, it is the frame plus the look-ahead. The
        default is then 12.5 for a frame of 10, and 26.5 for a frame of 20. Without `frame_ms`, the default is no
        bound.
    preset : {"default", "fast", "best"}, default "default"
        How hard to search.
    dictionary : Dictionary, optional
        The bases to choose from, in place of those that suit the other settings.
    max_size : int, default 1200
        The most bytes in a packet, from 32 to 65,536.
    frame_ms : float, optional
        The milliseconds in a frame: 2.5 to 60, and a whole number of samples. Only with `bitrate`.
    constant : bool, default False
        With `frame_ms`, give every packet the size that the bit rate allows.
    expected_loss : float, default 0.0
        With `frame_ms`, the share of packets that will be lost, up to 0.5. Some of the bits then go to
        in-band forward error correction (FEC).
    max_error : float or sequence of float, optional
        The largest error that any sample may have, in the units of the decoded samples. Give one bound, or one for
        each channel. 0 keeps any values exactly.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result. With frames or a latency
        bound, only one is used.
    max_bitrate : float, optional
        With `frame_ms`, the highest value that `bitrate` can be given later. By default twice the first.
    dtx : bool, default False
        With `frame_ms`, use discontinuous transmission: in a pause most frames give no packet, and the decoder plays
        comfort noise.
    complexity : int, default 2
        With `frame_ms`, the effort, as in the C library: 0 has fixed windows, 1 a quick search, and 2 the full one.

    Raises
    ------
    ValueError
        If a setting is out of range, or settings conflict. The message says what would work.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> import numpy as np
    >>> encoder = PacketEncoder(16_000, bitrate=24_000, frame_ms=20, constant=True)
    >>> [len(packet) for packet in encoder.push(np.zeros(960))]
    [60, 60, 60]
    """

    _SHOWN = ("rate", "channels", "mode", "bitrate", "frame_ms", "latency_ms")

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
        max_error: MaxError | None = None,
        threads: int | None = 1,
        max_bitrate: float | None = None,
        dtx: bool = False,
        complexity: int = 2,
    ) -> None:
        super().__init__(extended)
        self._pool = ThreadPool(thread_count(threads))
        self._max_size = size = whole_number("max_size", max_size, MIN_SIZE, MAX_SIZE)
        self._settings: Settings | FrameSettings
        if frame_ms is None:
            framed = {"constant": constant, "expected_loss": expected_loss, "max_bitrate": max_bitrate, "dtx": dtx}
            for name, given in (framed | {"complexity": complexity != MAX_COMPLEXITY}).items():
                if given:
                    raise ValueError(f"{name} needs frames; give frame_ms, such as 20")
            self._settings = choose_settings(
                rate, channels, bitrate, step, lossless, latency_ms, preset, dictionary, max_error, size
            )
            self._rate, self._channels = self._settings.header.rate, self._settings.header.channels
        elif step is not None or lossless or max_error is not None:
            raise ValueError("frame_ms codes at a bitrate; leave it out to use step, max_error or lossless")
        else:
            self._settings = choose_frame_settings(
                rate,
                channels,
                bitrate=bitrate,
                max_bitrate=max_bitrate,
                frame_ms=frame_ms,
                latency_ms=latency_ms,
                preset=preset,
                dictionary=dictionary,
                max_size=size,
                complexity=complexity,
                expected_loss=expected_loss,
                constant=constant,
                dtx=dtx,
            )
            self._rate, self._channels = self._settings.rate, self._settings.channels
        self._coder = self._new_coder()

    def _new_coder(self) -> _SegmentPackets | FrameEncoder:
        if isinstance(self._settings, Settings):
            return _SegmentPackets(self._settings, self._max_size, self._pool)
        return FrameEncoder(self._settings)

    def _start(self) -> None:
        before, self._coder = self._coder, self._new_coder()
        if isinstance(before, FrameEncoder):
            self._coder.bitrate, self._coder.expected_loss = before.bitrate, before.expected_loss

    @property
    def header(self) -> bytes:
        """What a PacketDecoder or a Receiver needs first."""
        return self._coder.header

    @cached_property
    def rate(self) -> float:
        """The sample rate in hertz."""
        return self._rate

    @cached_property
    def channels(self) -> int:
        """The channel count."""
        return self._channels

    @property
    def bitrate(self) -> float | None:
        """The bits a second that it aims at; None unless the mode is perceptual.

        With `frame_ms`, assign to it to change the rate from the next frame on, under the same header. Any thread may.
        """
        return self._coder.bitrate

    @bitrate.setter
    def bitrate(self, bitrate: float) -> None:
        if not (coder := self._frame_coder("bitrate", bitrate)):
            return
        if not coder.min_bitrate <= (bitrate := real_number("bitrate", bitrate)) <= coder.max_bitrate:
            advice = " For more, give the encoder a higher max_bitrate." if bitrate > coder.max_bitrate else ""
            limits = f"from {coder.min_bitrate:.8g} to {coder.max_bitrate:.8g}"
            raise ValueError(f"bitrate is {bitrate:g}; in this stream it must be {limits}.{advice}")
        coder.bitrate = bitrate

    @property
    def expected_loss(self) -> float:
        """The share of packets that it expects to be lost. It can be assigned as `bitrate` can."""
        return self._coder.expected_loss

    @expected_loss.setter
    def expected_loss(self, share: float) -> None:
        if coder := self._frame_coder("expected_loss", share):
            coder.expected_loss = checked_loss(share)

    def _frame_coder(self, name: str, value: object) -> FrameEncoder | None:
        """The coder that can take a new value for this setting. If there is none, it warns."""
        if isinstance(coder := getattr(self, "_coder", None), FrameEncoder):
            return coder
        self._refuse_change(name, value, " without frame_ms", depth=4)
        return None

    @cached_property
    def max_bitrate(self) -> float | None:
        """The highest value that `bitrate` can have."""
        return self._coder.max_bitrate

    @cached_property
    def mode(self) -> str:
        """One of "perceptual", "waveform", "lossless" and "near-lossless"."""
        return self._settings.header.mode_name if isinstance(self._settings, Settings) else MODES[PERCEPTUAL]

    @cached_property
    def frame_ms(self) -> float | None:
        """The milliseconds of input that complete one packet; None without fixed frames."""
        return None if isinstance(self._settings, Settings) else latency_in_ms(self.rate, self._settings.frame_length)

    @cached_property
    def latency_ms(self) -> float | None:
        """The delay in milliseconds: the frame plus the look-ahead that it chose, or else the bound, or None."""
        return latency_in_ms(self.rate, self._coder.latency)

    def push(self, samples: ArrayLike) -> list[bytes]:
        """Take samples, and return the packets that they complete.

        Parameters
        ----------
        samples : array_like
            Any number of frames, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8,
            int8, int16 and int32 are scaled to ±1.

        Returns
        -------
        list of bytes
            In the order to send them.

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

    def flush(self) -> list[bytes]:
        """End the stream, and return the remaining packets.

        After Ctrl-C in `push`, it returns the result for all the input that was accepted. `reset` starts a new stream.

        Returns
        -------
        list of bytes
            In the order to send them.

        Raises
        ------
        RuntimeError
            If another thread is using the stream, or an exception broke off its work.
        """
        return self._gate.flush(self).result

    def _check(self, samples: ArrayLike) -> Floats:
        if isinstance(self._coder, FrameEncoder):
            return as_frames(samples, self._channels, limit=MAX_AUDIO)
        return self._coder.checked(samples)

    def _take(self, frames: Floats) -> Iterator[list[bytes]]:
        return map(self._coder.push, slices(frames))

    def _finish(self, again: bool) -> list[bytes]:
        return [] if again else self._coder.flush()
