"""Coding a whole signal in one call."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import Bytes, channels_of, check_bytes, real_number, whole_number, whole_signal
from streambb._core.dictionary import Dictionary
from streambb._core.errors import FormatError
from streambb._engine.types import Floats

from .bitstream.header import MAX_CHANNELS
from .decoding.decoder import MAX_OUTPUT, FileDecoder, joined
from .encoding.encoder import Encoder
from .encoding.parcel_encoder import MAX_AUDIO
from .encoding.ultrasound import MOSTLY, UltrasoundMeter
from .snr import options_for_snr


def _mode_for_ultrasound(frames: Floats, rate: float) -> dict[str, Any]:
    if max(frames.max(initial=0), -frames.min(initial=0)) > MAX_AUDIO:
        return {}  # the encoder says why it refuses
    meter = UltrasoundMeter(rate, frames.shape[1])
    meter.add(frames)
    if meter.share <= MOSTLY:
        return {}
    return meter.surviving_mode(
        exact=np.array_equal(np.clip(np.rint(frames * 2**23), -(2**23), 2**23 - 1), frames * 2**23)
    )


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
    """A whole signal as a .sbb stream. The options are Encoder's; `snr`, in decibels, finds the `step` for you.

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
    """The samples of a .sbb stream, and their rate.

    Damage raises FormatError, unless `conceal` is set. So does output past `max_samples`, over all channels.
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
