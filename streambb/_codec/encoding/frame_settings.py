"""Checks what a user asks of a stream of fixed frames, and puts it in the C library's terms."""

import math
from dataclasses import dataclass, replace

from streambb._core.checks import one_of, real_number, whole_number
from streambb._core.dictionary import Dictionary, check_dictionary
from streambb._core.presets import PRESETS, latency_in_samples

from ..bitstream.header import MAX_CHANNELS, PROFILES, stored_profile
from .frame_encoder import MAX_OVERLAPS, bitrate_limits
from .settings import default_bitrate

MIN_RATE, MAX_RATE = 8000, 384_000
MIN_FRAME_MS, MAX_FRAME_MS = 2.5, 60
MAX_LOSS, MAX_DEPTH, MAX_COMPLEXITY = 0.5, 4, 2
SHORTEST_MS = {"fast": 5.0, "default": 2.5, "best": 1.25}


@dataclass(frozen=True)
class FrameSettings:
    """The fields of the C library's sbb_encoder_settings, and then those of its sbb_windows."""

    rate: float
    channels: int
    frame_length: int
    look_ahead: int
    max_size: int
    complexity: int
    expected_loss: float
    constant: bool
    dtx: bool
    bitrate: float = 0
    max_bitrate: float = 0

    shortest_ms: float = SHORTEST_MS["default"]
    depths: int = 0  # bit d allows segments of a frame halved d times; 0 leaves the windows to the library
    profile: int = 0
    overlaps: tuple[int, ...] = ()


def checked_loss(expected_loss: float) -> float:
    if (loss := real_number("expected_loss", expected_loss, 0)) > MAX_LOSS:
        raise ValueError(f"expected_loss is {loss:g}; it is a share, such as 0.05, and must be at most {MAX_LOSS}")
    return loss


def _frame_length(rate: float, frame_ms: float) -> int:
    samples = real_number("frame_ms", frame_ms, most=1e6) * rate / 1000
    if not MIN_FRAME_MS * rate / 1000 - 1 < samples <= MAX_FRAME_MS * rate / 1000 + 1e-6:
        raise ValueError(f"frame_ms is {frame_ms:g}; it must be from {MIN_FRAME_MS} to {MAX_FRAME_MS}")
    if abs(samples - round(samples)) > 0.01:
        below, above = (1000 * count / rate for count in (math.floor(samples), math.ceil(samples)))
        raise ValueError(
            f"frame_ms={frame_ms:g} is {samples:g} samples at {rate:g} Hz, and a frame must be a whole number; "
            f"try {below:.7g} or {above:.7g}"
        )
    return round(samples)


def _look_ahead(rate: float, frame_length: int, latency_ms: float | None) -> int:
    if latency_ms is None:
        return -1
    if (latency := latency_in_samples(rate, latency_ms)) < frame_length:
        raise ValueError(
            f"latency_ms is {latency_ms:g}, but it counts the frame and the look-ahead; "
            f"it must be at least frame_ms, {1000 * frame_length / rate:g}"
        )
    return latency - frame_length


def _with_dictionary(settings: FrameSettings, dictionary: Dictionary) -> FrameSettings:
    check_dictionary(dictionary)
    length, least = settings.frame_length, min(dictionary.overlaps)
    halvings = {length >> depth: 1 << depth for depth in range(MAX_DEPTH + 1) if length % (1 << depth) == 0}
    if not set(dictionary.lengths) <= set(halvings) or len(dictionary.overlaps) > MAX_OVERLAPS:
        raise ValueError(
            f"with frame_ms, a dictionary may have the lengths {sorted(halvings)}, which halve the frame, "
            f"and {MAX_OVERLAPS} overlaps"
        )
    if 0 <= settings.look_ahead < 2 * least:
        raise ValueError(
            f"the dictionary's shortest overlap is {least} samples, and between frames there is room for "
            f"{settings.look_ahead // 2}; add a shorter one, or raise latency_ms to "
            f"{1000 * (length + 2 * least) / settings.rate:g}"
        )
    usable = [each for each in dictionary.lengths if each >= 2 * least]
    return replace(
        settings,
        depths=sum(halvings[each] for each in usable),
        profile=PROFILES.index(stored_profile(dictionary.profile)),
        overlaps=tuple(overlap for overlap in dictionary.overlaps if overlap <= max(usable)),
    )


def _checked_bitrate(settings: FrameSettings, name: str, bitrate: float, least: float, most: float) -> float:
    if not least <= (bitrate := real_number(name, bitrate)) <= most:
        advice = " It is in bits a second." if bitrate < 1000 else ""
        if least < bitrate <= bitrate_limits(replace(settings, max_size=2**16))[1]:
            size = math.ceil(bitrate * settings.frame_length / settings.rate / 8)
            advice = f" For more, raise max_size to {size}, or shorten frame_ms."
        raise ValueError(f"{name} is {bitrate:g}; with these settings it must be from {least:.8g} to {most}.{advice}")
    return bitrate


def _with_bitrates(settings: FrameSettings, bitrate: float | None, max_bitrate: float | None) -> FrameSettings:
    least, most = bitrate_limits(settings)
    if least > most:
        size = math.ceil(least * settings.frame_length / settings.rate / 8)
        raise ValueError(f"max_size is {settings.max_size}; with these settings it must be at least {size}")
    if bitrate is not None:
        bitrate = _checked_bitrate(settings, "bitrate", bitrate, least, most)
    limit = 0 if max_bitrate is None else _checked_bitrate(settings, "max_bitrate", max_bitrate, bitrate or least, most)
    if bitrate is None:
        bitrate = min(max(default_bitrate(settings.rate, settings.channels), 3 * least), limit or most)
    return replace(settings, bitrate=bitrate, max_bitrate=limit)


def choose_frame_settings(
    rate: float,
    channels: int,
    *,
    bitrate: float | None,
    max_bitrate: float | None,
    frame_ms: float,
    latency_ms: float | None,
    preset: str,
    dictionary: Dictionary | None,
    max_size: int,
    complexity: int,
    expected_loss: float,
    constant: bool,
    dtx: bool,
) -> FrameSettings:
    rate = real_number("rate", rate, MIN_RATE, MAX_RATE)
    length = _frame_length(rate, frame_ms)
    settings = FrameSettings(
        int(rate) if rate == int(rate) else rate,
        whole_number("channels", channels, most=MAX_CHANNELS),
        length,
        _look_ahead(rate, length, latency_ms),
        max_size,
        whole_number("complexity", complexity, 0, MAX_COMPLEXITY),
        checked_loss(expected_loss),
        bool(constant),
        bool(dtx),
        shortest_ms=SHORTEST_MS[one_of("preset", preset, PRESETS)],
    )
    settings = _with_bitrates(settings, bitrate, max_bitrate)
    return settings if dictionary is None else _with_dictionary(settings, dictionary)
