"""Coding a whole signal in one call."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import Bytes, channels_of, real_number, whole_number, whole_signal
from streambb._core.dictionary import Dictionary
from streambb._core.errors import FormatError
from streambb._core.lifecycle import slices
from streambb._core.threads import thread_count
from streambb._engine.store import first_beyond_24_bits
from streambb._engine.types import Floats

from .bitstream.header import MAX_WIDE
from .decoding.decoder import MAX_OUTPUT, FileDecoder
from .decoding.excerpt import CHUNK, Stored, excerpt
from .decoding.stretches import stored_blocks
from .encoding.encoder import FileEncoder
from .encoding.patches import to_patch
from .encoding.samples import MAX_AUDIO, check_precision
from .encoding.scales import MaxError, binary_scale, scales_for
from .encoding.ultrasound import MOSTLY, UltrasoundMeter
from .snr import options_for_snr

MAX_SECONDS = 1e15


def _mode_for_integers(x: np.ndarray, channels: int) -> dict[str, Any]:
    if max(int(x.max(initial=0)), -int(x.min(initial=0))) > 2**53:
        raise ValueError("x has integers past 2**53, which would not come back exactly as floats; subtract an offset")
    return {"lossless": False, "max_error": (binary_scale(0.0, 0),) * channels}


def _mode_for_ultrasound(frames: Floats, rate: float) -> dict[str, Any]:
    if max(frames.max(initial=0), -frames.min(initial=0)) > MAX_AUDIO:
        return {}  # the encoder says why it refuses
    meter = UltrasoundMeter(rate, frames.shape[1])
    meter.add(frames)
    if meter.share <= MOSTLY:
        return {}
    return meter.surviving_mode(exact=first_beyond_24_bits(frames) < 0)


def encode(
    x: ArrayLike,
    rate: float,
    channels: int | None = None,
    bitrate: float | None = None,
    step: float | None = None,
    lossless: bool = False,
    latency_ms: float | None = None,
    preset: str = "default",
    dictionary: Dictionary | None = None,
    snr: float | None = None,
    *,
    max_error: MaxError | None = None,
    threads: int | None = 1,
) -> bytes:
    """Code a whole signal as a .sbb stream.

    Give one of `bitrate`, `step`, `snr`, `max_error` and `lossless`. If you give none, it picks a bit rate that
    suits listening, unless the sound lies mostly above 20 kHz. Such sound is coded losslessly. If it has more than
    24 bits, it gets noise about 60 dB down instead.

    Parameters
    ----------
    x : array_like
        The signal, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8, int8,
        int16 and int32 are scaled to ±1.
    rate : float
        The sample rate in hertz.
    channels : int, optional
        The channel count, checked against `x`. By default, that of `x`.
    bitrate : float, optional
        Code for listening, at this many bits per second. With no mode given, 64,000 for full-band mono and 96,000
        for stereo.
    step : float, optional
        Code for the least squared error, at this quantiser step in the samples' own units.
    lossless : bool, default False
        Code without loss. The samples must be 8, 16 or 24-bit PCM, or int64.
    latency_ms : float, optional
        A bound on the delay in milliseconds, from the encoder's input to the decoder's output. By default there is no
        bound, and it looks about 2 s ahead.
    preset : {"default", "fast", "best"}, default "default"
        How hard to search.
    dictionary : Dictionary, optional
        The bases to choose from, in place of those that suit the other settings.
    snr : float, optional
        Find the `step` that gives this signal-to-noise ratio, in decibels up to 160. That takes several passes.
        A miss of more than 0.2 dB gives a UserWarning.
    max_error : float or sequence of float, optional
        The largest error that any sample may have, in the units of the decoded samples. Give one bound, or one for
        each channel. 0 keeps any values exactly. NaN and infinities come back in their places.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result. Under a latency bound,
        only one is used.

    Returns
    -------
    bytes
        The stream.

    Raises
    ------
    ValueError
        If a setting is out of range, or `x` has the wrong shape or a value that is not finite and no `max_error`.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.arange(-500, 500, dtype=np.int16)
    >>> y, rate = decode(encode(x, 8000, lossless=True))
    >>> np.array_equal(y * 32768, x), rate
    (True, 8000)
    """
    signal = whole_signal(x, max_channels=MAX_WIDE, gaps=max_error is not None)
    count = channels_of(signal) if channels is None else channels
    options: dict[str, Any] = {"bitrate": bitrate, "step": step, "lossless": lossless, "latency_ms": latency_ms}
    options = {**options, "preset": preset, "dictionary": dictionary, "max_error": max_error, "threads": threads}
    frames = signal.reshape(len(signal), channels_of(signal))
    if snr is not None:
        options, miss = options_for_snr(lambda: slices(frames), rate, count, snr, options)
        if miss:
            warnings.warn(miss, stacklevel=2)
    elif lossless and max_error is None and np.asarray(x).dtype == np.int64 and first_beyond_24_bits(frames) >= 0:
        options |= _mode_for_integers(np.asarray(x), whole_number("channels", count, most=MAX_WIDE))
    elif bitrate is None and step is None and max_error is None and not lossless:
        options |= _mode_for_ultrasound(frames, real_number("rate", rate))
    encoder = FileEncoder(rate, count, **options)
    if max_error is not None and count == frames.shape[1]:
        scales = scales_for(max_error, count)
        check_precision(x, [scale.bound for scale in scales])
        if any(to_patch(part, scales).any() for part in slices(frames)):
            encoder.raise_version()
    return encoder.push(signal) + encoder.flush()


@contextmanager
def _blocks_of(
    data: Any, decoder: FileDecoder, start: float, duration: float | None, threads: int
) -> Iterator[Iterator[Floats | None]]:
    if isinstance(data, Bytes):
        yield stored_blocks(Stored.in_memory(data), decoder, start, duration, threads)
    elif isinstance(data, os.PathLike):
        with open(data, "rb") as file, _blocks_of(file, decoder, start, duration, threads) as blocks:
            yield blocks
    elif not hasattr(data, "read") or isinstance(data, io.TextIOBase):
        raise TypeError(f"data must be bytes, a pathlib.Path or a binary file, not {type(data).__name__}")
    elif (start or threads > 1) and getattr(data, "seekable", bool)():
        yield stored_blocks(Stored.in_file(data, data.tell()), decoder, start, duration, threads)
    else:
        yield excerpt(iter(lambda: data.read(CHUNK), b""), decoder, start, duration)


def decode(
    data: Bytes | os.PathLike[str] | BinaryIO,
    conceal: bool = False,
    max_samples: int = MAX_OUTPUT,
    *,
    start: float = 0.0,
    duration: float | None = None,
    threads: int | None = 1,
) -> tuple[Floats, float]:
    """Decode a .sbb stream, or part of one.

    Parameters
    ----------
    data : bytes-like, pathlib.Path or binary file
        The stream.
    conceal : bool, default False
        Conceal damaged parts (PLC) in place of raising an error.
    max_samples : int, default 2**28
        The most values to return, over all channels.
    start : float, default 0.0
        Where to begin, in seconds. It finds the place without reading what lies before.
    duration : float, optional
        The most seconds to return. By default, all the rest.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result. Only one is used for
        part of a stream, or for a file that cannot seek.

    Returns
    -------
    samples : ndarray
        Float64, as (frames,) or (frames, channels).
    rate : float
        The sample rate in hertz.

    Raises
    ------
    FormatError
        If the data is in another format, from a newer version, or longer than `max_samples`. Also if it is damaged,
        unless `conceal` is set.
    ValueError
        If `start` is negative or past the end, or `duration` is not positive.
    TypeError
        If an argument is of the wrong type.
    """
    whole_number("max_samples", max_samples, least=0)
    start = real_number("start", start, 0, MAX_SECONDS)
    duration = None if duration is None else real_number("duration", duration, most=MAX_SECONDS)
    decoder, samples, size = FileDecoder(), np.zeros(0), 0
    with _blocks_of(data, decoder, start, duration, thread_count(threads)) as blocks:
        for block in blocks:
            if block is None:
                continue
            size += block.size
            if size > max_samples:
                raise FormatError(
                    f"the stream holds more than {max_samples} samples; raise max_samples, or use a Decoder"
                )
            if conceal or not decoder.faults:
                if size > len(samples):  # in place, so that a long signal is not held twice
                    samples.resize(size + size // 4, refcheck=False)
                samples[size - block.size : size] = block.ravel()
    if decoder.info and decoder.faults and not conceal:
        raise FormatError(f"{decoder.info.damage}; pass conceal=True to decode what is there")
    assert decoder.header is not None
    samples.resize(
        size if decoder.header.is_flat else (size // decoder.header.channels, decoder.header.channels), refcheck=False
    )
    return samples, decoder.header.rate
