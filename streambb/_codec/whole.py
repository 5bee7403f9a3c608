"""Coding a whole signal in one call."""

from typing import Any

from numpy.typing import ArrayLike

from .._checks import Bytes, Floats, channels_of, check_bytes, whole_number, whole_signal
from .._dictionary import Dictionary
from .decoder import MAX_OUTPUT, Decoder, joined
from .encoder import Encoder
from .header import MAX_CHANNELS, FormatError
from .snr import options_for_snr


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
    if snr is not None:
        options = options_for_snr(lambda: [signal.reshape(len(signal), channels_of(signal))], rate, count, snr, options)
    encoder = Encoder(rate, count, **options)
    return encoder.push(signal) + encoder.flush()


def decode(data: Bytes, conceal: bool = False, max_samples: int = MAX_OUTPUT) -> tuple[Floats, float]:
    """The samples of a .sbb stream, and their rate.

    Damage raises FormatError, unless `conceal` is set. So does output past `max_samples`, over all channels.
    """
    check_bytes("data", data)
    whole_number("max_samples", max_samples, least=0)
    decoder, blocks, size = Decoder(), [], 0
    for block in decoder._blocks(data, final=True):
        size += block.size
        if size > max_samples:
            raise FormatError(f"the stream holds more than {max_samples} samples; raise max_samples, or use a Decoder")
        if conceal or not decoder.faults:
            blocks.append(block.copy())
    if decoder.faults and not conceal:
        raise FormatError(f"{decoder._damage()}; pass conceal=True to decode what is there")
    return joined(blocks, decoder._unpacker.header), decoder.rate or 0
