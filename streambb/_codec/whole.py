"""Coding a whole signal in one call."""

from __future__ import annotations

import warnings
from typing import Any

from numpy.typing import ArrayLike

from streambb._core.checks import Bytes, channels_of, check_bytes, real_number, whole_number, whole_signal
from streambb._core.dictionary import Dictionary
from streambb._core.errors import FormatError
from streambb._engine.types import Floats

from .bitstream.header import MAX_CHANNELS
from .decoding.decoder import MAX_OUTPUT, FileDecoder, joined
from .encoding.encoder import Encoder
from .encoding.parcel_encoder import MAX_AUDIO, beyond_24_bits
from .encoding.ultrasound import MOSTLY, UltrasoundMeter
from .snr import options_for_snr


def _mode_for_ultrasound(frames: Floats, rate: float) -> dict[str, Any]:
    if max(frames.max(initial=0), -frames.min(initial=0)) > MAX_AUDIO:
        return {}  # the encoder says why it refuses
    meter = UltrasoundMeter(rate, frames.shape[1])
    meter.add(frames)
    if meter.share <= MOSTLY:
        return {}
    return meter.surviving_mode(exact=not beyond_24_bits(frames).any())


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
) -> bytes:
    """Code a whole signal as a .sbb stream.

    Give one of `bitrate`, `step`, `snr` and `lossless`, or none for a bit rate that suits listening. With none,
    sound that lies mostly above 20 kHz is coded losslessly, or if it has more than 24 bits, with noise about 60
    dB down.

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
        Bits a second, for listening. With no mode given, 64,000 for full-band mono and 96,000 for stereo.
    step : float, optional
        Code for the least squared error, at this quantiser step in the samples' own units.
    lossless : bool, default False
        Return 8, 16 or 24-bit PCM exactly, and refuse other samples.
    latency_ms : float, optional
        The output so far always decodes to all but this many milliseconds of the input. By default there is no
        bound, and it looks about 2 s ahead.
    preset : {"default", "fast", "best"}, default "default"
        How hard to search.
    dictionary : Dictionary, optional
        The bases to choose from, in place of those that suit the other settings.
    snr : float, optional
        Find the `step` that gives this signal-to-noise ratio, in decibels up to 160. The signal is coded about
        ten times. A miss of more than 0.2 dB gives a UserWarning.

    Returns
    -------
    bytes
        The stream.

    Raises
    ------
    ValueError
        If a setting is out of range, or `x` has the wrong shape or a value that is not finite.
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
    signal = whole_signal(x, max_channels=MAX_CHANNELS)
    count = channels_of(signal) if channels is None else channels
    options: dict[str, Any] = {"bitrate": bitrate, "step": step, "lossless": lossless, "latency_ms": latency_ms}
    options = {**options, "preset": preset, "dictionary": dictionary}
    frames = signal.reshape(len(signal), channels_of(signal))
    if snr is not None:
        options, miss = options_for_snr(lambda: [frames], rate, count, snr, options)
        if miss:
            warnings.warn(miss, stacklevel=2)
    elif bitrate is None and step is None and not lossless:
        options |= _mode_for_ultrasound(frames, real_number("rate", rate))
    encoder = Encoder(rate, count, **options)
    return encoder.push(signal) + encoder.flush()


def decode(data: Bytes, conceal: bool = False, max_samples: int = MAX_OUTPUT) -> tuple[Floats, float]:
    """Decode a whole .sbb stream.

    Parameters
    ----------
    data : bytes-like
        The stream.
    conceal : bool, default False
        Guess what damage has taken, and do not raise.
    max_samples : int, default 2**28
        The most values to return, over all channels.

    Returns
    -------
    samples : ndarray
        Float64, as (frames,) or (frames, channels).
    rate : float
        The sample rate in hertz.

    Raises
    ------
    FormatError
        If the data is foreign, from a newer version, longer than `max_samples`, or damaged and not to be
        concealed.
    TypeError
        If an argument is of the wrong type.
    """
    check_bytes("data", data)
    whole_number("max_samples", max_samples, least=0)
    decoder, blocks, size = FileDecoder(), [], 0
    for block in decoder.blocks(data, final=True):
        size += block.size
        if size > max_samples:
            raise FormatError(f"the stream holds more than {max_samples} samples; raise max_samples, or use a Decoder")
        if conceal or not decoder.faults:
            blocks.append(block.copy())
    if decoder.info and decoder.faults and not conceal:
        raise FormatError(f"{decoder.info.damage}; pass conceal=True to decode what is there")
    return joined(blocks, decoder.header), decoder.rate or 0
