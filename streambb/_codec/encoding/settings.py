"""From what a user asks for to a header, a dictionary and the encoder's own constants."""

import dataclasses
import math
from typing import NamedTuple

from streambb._core.checks import one_of, real_number, whole_number
from streambb._core.commit_rules import check_latency
from streambb._core.dictionary import Dictionary, check_dictionary, grid_of
from streambb._core.presets import (
    MAX_RATE as MAX_PRESET_RATE,
    MIN_RATE,
    PRESETS,
    doublings,
    latency_in_samples,
    preset_arguments,
    unit_of,
)

from ..bitstream import header as limits
from ..bitstream.header import (
    LOSSLESS,
    NEAR_LOSSLESS,
    PERCEPTUAL,
    WAVEFORM,
    Bands,
    Header,
    Masking,
    Scale,
    stored_profile,
)
from ..bitstream.parsed import check_header
from .bounded import bounded_dictionary, tight_dictionary
from .rate_control import BUFFER_SECONDS
from .recorded import Record
from .scales import MaxError, scales_for
from .ultrasound import AUDIBLE_HZ

LOWEST_FULL_RATE, HIGHEST_AUDIO_RATE = 32_000, 192_000
FULL_PARCEL_BYTES = 2**15
COARSEST_LIMITED_STEP = 0.1  # with a coarser one, the noise alone could pass full scale
RECOVERY_SECONDS = 0.25
PARCEL_SHARE = 0.75  # of the bound, which a parcel usually fills
TIGHT_SECONDS = 0.075  # under a longer bound, the analysis presets beat one segment for each parcel
SHORTEST_AUDIO_BOUND = 0.004  # seconds; the dictionaries made for sound do not fit in a shorter bound
# A parcel's usual length. Damage loses a whole parcel, but each parcel costs a record. For measurements, size matters
# more.
PARCEL_SECONDS, WAVEFORM_PARCEL_SECONDS = 0.25, 1
# A second of a slow sensor may take only a few bytes. So a near-lossless parcel stays open until it has
# THIN_PARCEL_BYTES, for up to a minute. Under a latency bound, its key parcels are at least this many samples apart.
THIN_PARCEL_BYTES, THIN_PARCEL_SECONDS, SENSOR_RECOVERY_SAMPLES = 2048, 60, 1024
NEAR_LOSSLESS_STEP = 1.25  # the quantiser step, in units of twice the error bound
# The predictor handles the quick changes of a measurement, so the cell can be coarse. Slow changes need long windows.
SENSOR_CELLS, SENSOR_LONGEST = (16, 64), 16384
FAST_SENSOR_LENGTHS = (512, 2048)  # each segment has a fixed cost in time, and each length one to set up
# A narrower beam changes the quality of single pieces by 0.01 in Zimtohrli, or adds 0.2 % to their bytes.
BEAMS = {PERCEPTUAL: 3, LOSSLESS: 2}
# A wide stream starts afresh in each block. Its windows are shorter, since the end of a block is padded by two of them.
WIDE_BLOCK, WIDE_CELL, WIDE_LONGEST = 16384, 32, 1024


class Settings(NamedTuple):
    header: Header
    dictionary: Dictionary
    latency: int | None
    bitrate: float | None
    parcel_samples: int  # a parcel closes once it is this long
    thin_samples: int  # the same, for a parcel that has few bytes
    recovery: float  # under a latency bound, the decoder must be exact again this many samples after damage
    packets: bool
    usual_length: int | None  # the search prefers this length, unless another is clearly better
    quick: bool  # search a stereo pair as one channel, and start each length only at its multiples
    beam: int = 0  # of the search; see new_search
    hasty: bool = False  # the mode decision tries both modes only now and then
    full_bytes: int = FULL_PARCEL_BYTES  # a parcel closes once it is this large
    record: Record | None = None  # records the search's result, or replays it

    @property
    def downmix(self) -> bool:
        return self.quick and self.header.channels == 2


def default_bitrate(rate: float, channels: int) -> float:
    """64 kbit/s for one channel of full-band sound, and half as much again for each doubling of the channels.

    Past the audio rates, where the whole band is coded, a bit a sample.
    """
    audio = 4 * rate if rate < 8000 else min(max(2 * rate, 32_000), 64_000)
    return (rate if rate > HIGHEST_AUDIO_RATE else audio) * 1.5 ** math.log2(channels)


def _preset_dictionary(rate: float, preset: str, latency: int | None, mode: int, quick: bool) -> Dictionary:
    nearest = min(max(rate, MIN_RATE), MAX_PRESET_RATE)
    if latency is not None:
        return Dictionary(*preset_arguments(nearest, preset, min(latency, int(60 * nearest)), quick=True))
    if mode == NEAR_LOSSLESS:
        cell = min(max(unit_of(nearest), SENSOR_CELLS[0]), SENSOR_CELLS[1])
        lengths = FAST_SENSOR_LENGTHS if preset == "fast" else doublings(cell, SENSOR_LONGEST)
        return Dictionary(lengths[0], lengths, [n // 2 for n in lengths], 4 if preset == "best" else 1, "vorbis")
    if mode == WAVEFORM and preset == "default":
        return waveform_dictionaries(rate)[0]
    dictionary = Dictionary.for_rate(nearest, preset)
    return dataclasses.replace(dictionary, phases=2) if preset == "default" and not quick else dictionary


def waveform_dictionaries(rate: float) -> list[Dictionary]:
    """The default, and then others that suit some signals better: tones favour the sine and finer lengths."""
    cell = unit_of(min(max(rate, MIN_RATE), MAX_PRESET_RATE))
    lengths = doublings(cell, min(512 * cell, limits.MAX_LENGTH))
    finer = lengths + [3 * length // 2 for length in lengths[4:7]]
    return [
        Dictionary(cell, each, [length // 2 for length in each], phases, profile)
        for each, phases in ((lengths, 2), (finer, 2), (lengths, 4))
        for profile in ("vorbis", "sine")
    ]


def _trimmed(dictionary: Dictionary, longest: float) -> Dictionary:
    lengths = [length for length in dictionary.lengths if length <= longest] or dictionary.lengths[:1]
    return dataclasses.replace(dictionary, lengths=tuple(lengths))


def _perceptual_model(rate: float, whole_band: bool) -> tuple[Bands, Masking]:
    nyquist = max(rate, 8000) / 2

    def share(hertz: float) -> int:
        return min(max(round(4096 * hertz / nyquist), 1), 4096)

    # Noise may rise by about 2 dB an octave, from 300 Hz up.
    curve = tuple(round(3 * math.log2(max(nyquist / 2**octave, 300) / 1000)) for octave in range(8))
    masking = Masking(
        4, exponent=6, upward=32, downward=24, coupling=16, fill_zeros=8, soft_top=share(8000), curve=curve
    )
    return Bands(narrowest=12, base=share(150), growth=10, top=share(nyquist if whole_band else AUDIBLE_HZ)), masking


def _is_audio(rate: float, latency: int) -> bool:
    return 8000 <= rate <= MAX_PRESET_RATE and latency >= SHORTEST_AUDIO_BOUND * rate


def _checked_bitrate(
    bitrate: float | None,
    rate: float,
    channels: int,
    latency: int | None,
    parcel_samples: int,
    packets: bool,
    dictionary: Dictionary | None,
) -> float:
    """Returns the bit rate or its default. The lowest one allowed pays only for parcels that are nearly empty."""
    parcels_a_second = rate / max(1, min(parcel_samples, (latency or 2**30) / 2))
    upkeep = (48 + 16 * channels) * rate / parcel_samples  # key parcels, and copies of the header
    ample = 2 * math.ceil(8 * (((12 if packets else 5) + channels) * parcels_a_second + upkeep))
    least, most = ample // 2, max(16 * rate * channels, ample)
    if latency and _is_audio(rate, latency):
        # At a low rate, the preset fills most of the bound with one segment.
        fixed = dictionary.lengths[0] if dictionary and len(dictionary.lengths) == 1 else 0
        spacing = min(max(latency / 2, min(fixed, latency)) if dictionary else PARCEL_SHARE * latency, parcel_samples)
        heads = ((8 if packets else 5) + channels) * rate / spacing
        least = min(least, math.ceil(8 * (max(heads, 2 * upkeep) if packets else heads + upkeep)))
    if bitrate is None:
        return max(default_bitrate(rate, channels), ample)
    if not least <= (bitrate := real_number("bitrate", bitrate)) <= most:
        advice = " It is in bits a second." if bitrate < 1000 <= least else ""
        raise ValueError(f"bitrate is {bitrate:g}; with these settings it must be from {least} to {most:.0f}.{advice}")
    return bitrate


def _default_dictionary(
    rate: float,
    channels: int,
    mode: int,
    bitrate: float | None,
    latency: int | None,
    packet_size: int | None,
    preset: str,
    quick: bool,
) -> tuple[Dictionary, int | None]:
    """Returns the dictionary, and its usual length if it has one."""
    if latency and _is_audio(rate, latency):
        if bitrate:
            return bounded_dictionary(rate, channels, bitrate, latency, packet_size is not None, preset)
        if latency < TIGHT_SECONDS * rate:
            return tight_dictionary(latency, packet_size is not None, preset), None
    dictionary = _trimmed(_preset_dictionary(rate, preset, latency, mode, quick), limits.MAX_LENGTH)
    if packet_size and bitrate and latency is None:  # so that few segments need more than one packet
        dictionary = _trimmed(dictionary, 6 * packet_size * rate / bitrate)
    return dictionary, None


def _parcel_samples(rate: float, mode: int) -> tuple[int, int]:
    """The usual length of a parcel, and the length of one that has few bytes."""
    seconds = WAVEFORM_PARCEL_SECONDS if mode in (WAVEFORM, NEAR_LOSSLESS) else PARCEL_SECONDS
    usual = int(min(max(rate * seconds, 1024), 2**17))
    return usual, int(min(max(rate * THIN_PARCEL_SECONDS, 2**14), 2**17)) if mode == NEAR_LOSSLESS else usual


def _wide_settings(
    rate: float,
    channels: int,
    scales: tuple[Scale, ...],
    latency: int | None,
    preset: str,
    dictionary: Dictionary | None,
) -> Settings:
    """The settings of one group of channels, with the header of the whole stream."""
    # The size that needs the fewest channels to fill up the last group. Sound keeps its pairs together.
    group = min(range(limits.MAX_CHANNELS, 2, -1 if scales else -2), key=lambda size: -channels % size)
    most = min(WIDE_BLOCK, limits.MAX_BLOCK_VALUES // channels, latency or WIDE_BLOCK)
    if dictionary is None:
        cell = min(WIDE_CELL, 1 << most.bit_length() - 1)
        lengths = doublings(cell, min(WIDE_LONGEST, most))[:: 2 if preset == "fast" else 1]
        dictionary = Dictionary(cell, lengths, [n // 2 for n in lengths], 4 if preset == "best" else 1, "vorbis")
    narrow = choose_settings(rate, group, None, None, not scales, None, preset, dictionary, scales[:group] or None)
    if dictionary.cell > most:
        raise ValueError(f"the dictionary's cell of {dictionary.cell} does not fit in a block of {most} frames")
    # One parcel holds a whole block, with the padding at its end.
    block = min(most // dictionary.cell, limits.MAX_PARCEL_SEGMENTS // 2) * dictionary.cell
    parcel_bytes = min(FULL_PARCEL_BYTES + 20 * group * (block + 2 * dictionary.lengths[-1]), limits.MAX_PARCEL_BYTES)
    header = dataclasses.replace(narrow.header, version=limits.NEWEST_VERSION, channels=channels, scales=scales)
    header = dataclasses.replace(header, group=group, block=block, parcel_bytes=-(-parcel_bytes // 1024) * 1024)
    check_header(header)
    never = 2**30
    return narrow._replace(header=header, latency=latency, parcel_samples=never, thin_samples=never, full_bytes=never)


def choose_settings(
    rate: float,
    channels: int,
    bitrate: float | None,
    step: float | None,
    lossless: bool,
    latency_ms: float | None,
    preset: str,
    dictionary: Dictionary | None,
    max_error: MaxError | tuple[Scale, ...] | None = None,
    packet_size: int | None = None,
) -> Settings:
    rate = real_number("rate", rate, 1e-12, limits.MAX_RATE)
    channels = whole_number("channels", channels, most=limits.MAX_WIDE)
    one_of("preset", preset, PRESETS)
    if (bitrate is not None) + (step is not None) + bool(lossless) + (max_error is not None) > 1:
        raise ValueError("bitrate, step (or snr), max_error and lossless choose different modes; give one of them")
    scales = () if max_error is None else scales_for(max_error, channels)
    mode = LOSSLESS if lossless else NEAR_LOSSLESS if scales else PERCEPTUAL if step is None else WAVEFORM
    latency = None if latency_ms is None else latency_in_samples(rate, latency_ms)
    if channels > limits.MAX_CHANNELS:
        if mode < LOSSLESS or packet_size is not None:
            raise ValueError(
                f"channels must be from 1 to {limits.MAX_CHANNELS}, not {channels}; "
                f"a .sbb stream takes up to {limits.MAX_WIDE} with lossless or max_error"
            )
        return _wide_settings(rate, channels, scales, latency, preset, dictionary)
    parcel_samples, thin_samples = _parcel_samples(rate, mode)
    packets = packet_size is not None
    if dictionary is not None:
        check_dictionary(dictionary)
    # A stream cannot look ahead for ultrasound, but such a high rate suggests it.
    whole_band = bitrate is None and rate > HIGHEST_AUDIO_RATE
    if mode == PERCEPTUAL:
        bitrate = _checked_bitrate(bitrate, rate, channels, latency, parcel_samples, packets, dictionary)

    is_free = dictionary is None and latency is None
    is_full_band = mode in (PERCEPTUAL, LOSSLESS) and LOWEST_FULL_RATE <= rate <= HIGHEST_AUDIO_RATE and channels <= 2
    quick, usual_length = is_full_band and is_free and preset != "best", None
    hasty = mode == NEAR_LOSSLESS and preset == "fast" and is_free and not packets
    beam = 1 if hasty else BEAMS[mode] if quick and not packets else 0  # packets have no other use for threads
    if dictionary is None:
        dictionary, usual_length = _default_dictionary(
            rate, channels, mode, bitrate, latency, packet_size, preset, quick
        )
    if latency is not None:
        check_latency(dictionary, latency, rate)
    grid = grid_of(dictionary, latency)

    parcel_bytes = min(FULL_PARCEL_BYTES + (20 if scales else 8) * channels * grid.longest, limits.MAX_PARCEL_BYTES)
    masking, bands = Masking(), Bands(32, 64, 24) if mode == LOSSLESS else Bands(16, 32, 16)
    if bitrate:
        bands, masking = _perceptual_model(rate, whole_band)
        longest_parcel = (parcel_samples + grid.longest) / rate + 2 * BUFFER_SECONDS
        parcel_bytes = min(parcel_bytes, int(bitrate * longest_parcel / 8) + 1024)
    header = Header(
        limits.MIXED_VERSION if mode >= LOSSLESS or rate > limits.FIRST_MAX_RATE else limits.FIRST_VERSION,
        mode,
        int(rate) if rate == int(rate) else rate,
        channels,
        dictionary.cell,
        grid.length_values,
        grid.overlap_values[-grid.inner_overlap_count :],
        min(dictionary.phases or 0, limits.MAX_LENGTH),
        stored_profile(dictionary.profile),
        bands,
        -(-parcel_bytes // 1024) * 1024,
        (NEAR_LOSSLESS_STEP if scales else 1.0)
        if step is None
        else real_number("step", step, limits.MIN_STEP, limits.MAX_STEP),
        masking,
        scales,
        marks_loud=packets and (mode == PERCEPTUAL or (step is not None and step <= COARSEST_LIMITED_STEP)),
    )
    check_header(header)
    recovery = max(RECOVERY_SECONDS * rate, SENSOR_RECOVERY_SAMPLES if scales else 0)
    parcels = parcel_samples, thin_samples, recovery, packets
    return Settings(header, dictionary, latency, bitrate, *parcels, usual_length, quick, beam, hasty)
