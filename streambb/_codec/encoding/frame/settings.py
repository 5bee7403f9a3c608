"""From what a user asks of a stream of fixed frames to its header and the encoder's own constants."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from streambb._core.checks import one_of, real_number, whole_number
from streambb._core.dictionary import Dictionary, check_dictionary
from streambb._core.presets import PRESETS, latency_in_samples

from ...bitstream.frame.header import MAX_BANDS, MAX_DEPTH, MAX_OVERLAPS, MIN_PACKET, FrameHeader, Shaping
from ...bitstream.header import MAX_CHANNELS, stored_profile
from ...bitstream.parsed import check_header
from ..settings import default_bitrate

MIN_RATE, MAX_RATE = 8000, 384_000
MIN_FRAME_MS, MAX_FRAME_MS = 2.5, 60
MAX_LOSS = 0.5
SHORTEST_MS = {"fast": 5.0, "default": 2.5, "best": 1.25}
# Longer windows and overlaps spread the noise in time, and on average lose more by that than they gain.
LONGEST_MS, LOOK_AHEAD_MS = 25, 6.5
# With fewer bits for a channel's frame, naming the windows costs more than they save: for one halving, and for more.
LEAST_SEARCHED_BITS = 130, 70
SEGMENT_BITS = 9.5  # what one more segment in a frame costs
COPY_SHARE = 0.72  # of a frame's bits, for its in-band FEC in the next packet
LEAST_RISK = 0.4  # a prediction carries a loss on into later frames, so it must pay well even where none is expected

TOP_HZ, PREDICTED_HZ, BAND_HZ, BAND_GROWTH, NARROWEST_BAND = 20_000, 4200, 200, 0.087, 4
BITS_A_BAND = 7.65  # the least of a channel's bits that justify a band
LAG_SECONDS = 0.002, 0.032

# The noise's shape at two bit rates for a pair of channels, and in between a blend. Each curve has a value for
# every octave from 250 Hz.
BLEND = 24_000, 56_000
SHAPINGS = Shaping(7, 2, 11, 8, 23, 25, 3, 22, 18, 19), Shaping(3, 2, 14, 15, 23, 24, 3, 31, 22, 34)
CURVES = (-11.1, -5.0, -4.4, 4.5, 8.7, 6.8, 6.5), (-5.3, 1.1, 0.3, 0.1, -1.7, -0.6, 4.5)
LOOK_AHEADS = (10, 20), (2.5, LOOK_AHEAD_MS)  # by default, at these frames in ms: those of LC3 and of Opus
NEAR_REACH = 0.7, 1.4  # an overlap within these shares of the reach would cost bits to name, and add no real choice
# When there are too many bands, they widen by this factor a try; in the bass, where pitch is heard, by this power.
WIDENING, BASS_WIDENING = 1.05, 0.3


@dataclass(frozen=True)
class FrameSettings:
    header: FrameHeader
    bitrate: float
    segment_price: float
    copy_share: float
    risk: float

    @property
    def latency(self) -> int:
        return self.header.frame_length + 2 * self.header.reach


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


def _reach(rate: float, frame_length: int, latency_ms: float | None) -> int:
    """Half of the look-ahead, which is by default 2.5 ms up to a frame of 10, and 6.5 from one of 20."""
    if latency_ms is None:
        look_ahead = np.interp(1000 * frame_length / rate, *LOOK_AHEADS)
        return min(int(look_ahead * rate / 2000 + 1e-9), frame_length // 2)
    if (latency := latency_in_samples(rate, latency_ms)) < frame_length:
        raise ValueError(
            f"latency_ms is {latency_ms:g}, but it counts the frame and the look-ahead; "
            f"it must be at least frame_ms, {1000 * frame_length / rate:g}"
        )
    return min((latency - frame_length) // 2, frame_length // 2)


def preset_shapes(rate: float, frame_length: int, reach: int, preset: str, bits: float) -> tuple[int, tuple[int, ...]]:
    """The set of depths, and the overlaps, for a channel with these bits a frame."""
    frame_ms = 1000 * frame_length / rate
    top = max(math.ceil(math.log2(frame_ms / LONGEST_MS)), 0)
    depth = min(max(math.floor(math.log2(frame_ms / SHORTEST_MS[preset]) + 0.5), 0), MAX_DEPTH)
    if bits < LEAST_SEARCHED_BITS[depth > 1]:
        depth = top
    halves = [frame_length >> (each + 1) for each in range(top + 1, depth + 1)]
    apart = [overlap for overlap in halves if not NEAR_REACH[0] * reach < overlap < NEAR_REACH[1] * reach]
    if depth and 2 * min([reach, *apart]) > frame_length >> depth:
        apart.append(frame_length >> (depth + 1))
    return (2 << depth) - (1 << top), tuple(sorted({reach, *apart}))


def _dictionary_shapes(frame_length: int, dictionary: Dictionary) -> tuple[int, tuple[int, ...]]:
    halvings = {frame_length >> depth: 1 << depth for depth in range(MAX_DEPTH + 1) if frame_length % (1 << depth) == 0}
    if not set(dictionary.lengths) <= set(halvings) or len(dictionary.overlaps) > MAX_OVERLAPS:
        raise ValueError(
            f"with frame_ms, a dictionary may have the lengths {sorted(halvings)}, which halve the frame, "
            f"and {MAX_OVERLAPS} overlaps"
        )
    usable = [length for length in dictionary.lengths if length >= 2 * min(dictionary.overlaps)]
    overlaps = tuple(overlap for overlap in dictionary.overlaps if overlap <= max(usable))
    return sum(halvings[length] for length in usable), overlaps


def _band_edges(rate: float, frame_length: int, most: float) -> tuple[int, ...]:
    """Even in the bass and growing above it, and as narrow as `most` bands allow."""
    per_hertz = 2 * frame_length / rate
    top, widening = min(math.ceil(TOP_HZ * per_hertz), frame_length), 1.0
    while True:
        edges = [0]
        while (edge := edges[-1]) < top:
            width = round(
                max(NARROWEST_BAND, BAND_HZ * per_hertz * widening**BASS_WIDENING, BAND_GROWTH * widening * edge)
            )
            edges.append(top if 2 * (top - edge) < 3 * width else edge + width)
        if len(edges) - 1 <= min(max(most, 2), MAX_BANDS):
            return tuple(edges)
        widening *= WIDENING


def _noise_shape(bitrate: float, hertz: np.ndarray) -> tuple[Shaping, tuple[int, ...]]:
    share = np.interp(math.log2(bitrate), np.log2(BLEND), (0, 1))
    weights = np.array([1 - share, share])
    shaping = np.rint(weights @ [dataclasses.astuple(each) for each in SHAPINGS])
    curve = np.rint(np.interp(np.log2(hertz / 250), np.arange(len(CURVES[0])), weights @ CURVES))
    return Shaping(*map(int, shaping)), tuple(map(int, curve))


def _checked_bitrate(bitrate: float | None, rate: float, channels: int, frame_length: int, max_size: int) -> float:
    per_byte = 8 * rate / frame_length
    least = math.ceil(max((MIN_PACKET - 1 + channels + (frame_length > 1024)) * per_byte, 3000 * channels))
    most = math.floor(min(max_size * per_byte, 12 * rate * channels))
    if least > most:
        raise ValueError(
            f"max_size is {max_size}; with these settings it must be at least {math.ceil(least / per_byte)}"
        )
    if bitrate is None:
        return min(max(default_bitrate(rate, channels), 3 * least), most)
    if not least <= (bitrate := real_number("bitrate", bitrate)) <= most:
        advice = " It is in bits a second." if bitrate < 1000 else ""
        if least < bitrate <= 12 * rate * channels:
            advice = f" For more, raise max_size to {math.ceil(bitrate / per_byte)}, or shorten frame_ms."
        raise ValueError(f"bitrate is {bitrate:g}; with these settings it must be from {least} to {most}.{advice}")
    return bitrate


def choose_frame_settings(
    rate: float,
    channels: int,
    bitrate: float | None,
    frame_ms: float,
    latency_ms: float | None,
    preset: str,
    dictionary: Dictionary | None,
    max_size: int,
    constant: bool,
    expected_loss: float,
) -> FrameSettings:
    rate = real_number("rate", rate, MIN_RATE, MAX_RATE)
    channels = whole_number("channels", channels, most=MAX_CHANNELS)
    one_of("preset", preset, PRESETS)
    loss = real_number("expected_loss", expected_loss, 0)
    if loss > MAX_LOSS:
        raise ValueError(f"expected_loss is {loss:g}; it is a share, such as 0.05, and must be at most {MAX_LOSS}")
    frame_length = _frame_length(rate, frame_ms)
    bitrate = _checked_bitrate(bitrate, rate, channels, frame_length, max_size)
    bits = bitrate * frame_length / rate

    reach = _reach(rate, frame_length, latency_ms)
    if dictionary is None:
        reach = min(reach, int(LOOK_AHEAD_MS * rate / 2000 + 1e-9))
        profile, (depths, overlaps) = "vorbis", preset_shapes(rate, frame_length, reach, preset, bits / channels)
    else:
        check_dictionary(dictionary)
        profile = stored_profile(dictionary.profile)
        depths, overlaps = _dictionary_shapes(frame_length, dictionary)
        reach = min(frame_length if latency_ms is None else reach, max(dictionary.lengths) // 2)
        if overlaps[0] > reach:
            raise ValueError(
                f"the dictionary's shortest overlap is {overlaps[0]} samples, and between frames there is room for "
                f"{reach}; add a shorter one, or raise latency_ms to {1000 * (frame_length + 2 * overlaps[0]) / rate:g}"
            )
    edges = _band_edges(rate, frame_length, bits / channels / BITS_A_BAND)
    middles = (np.array(edges[1:]) + edges[:-1]) * rate / (4 * frame_length)
    shaping, curve = _noise_shape(bitrate / ((channels + 1) // 2), middles)
    size = int(bits / 8 + 1e-9)
    header = FrameHeader(
        int(rate) if rate == int(rate) else rate,
        channels,
        frame_length,
        depths,
        overlaps,
        sum(overlap <= reach for overlap in overlaps),
        profile,
        edges,
        curve,
        dataclasses.replace(shaping, step_unit=1) if constant else shaping,
        (int(rate * LAG_SECONDS[0]), int(rate * LAG_SECONDS[1])),
        int(np.sum(middles < PREDICTED_HZ)),
        size if constant else min(max_size, 4 * size + 16),
        bool(constant),
        loss > 0,
    )
    check_header(header)
    return FrameSettings(header, bitrate, SEGMENT_BITS, COPY_SHARE * (loss > 0), LEAST_RISK + loss)
