"""From what a user asks for to a header, a dictionary and the encoder's own constants."""

import dataclasses
import math
from dataclasses import dataclass

from streambb._core.checks import one_of, real_number, whole_number
from streambb._core.commit_rules import check_latency
from streambb._core.dictionary import Dictionary, check_dictionary, grid_of
from streambb._core.presets import MAX_RATE as MAX_PRESET_RATE
from streambb._core.presets import MIN_RATE, PRESETS, doublings, latency_in_samples, octaves_from_48k, preset_arguments

from ..bitstream import header as limits
from ..bitstream.header import LOSSLESS, PERCEPTUAL, WAVEFORM, Bands, Header, Masking, stored_profile
from .bounded import bounded_dictionary, tight_dictionary
from .rate_control import BUFFER_SECONDS
from .ultrasound import AUDIBLE_HZ

HIGHEST_AUDIO_RATE = 192_000
FULL_PARCEL_BYTES = 2**15
RECOVERY_SECONDS = 0.25
PARCEL_SHARE = 0.75  # of the bound, which a parcel usually fills
TIGHT_SECONDS = 0.075  # under a looser bound, the analysis presets code a waveform better than one segment a parcel
SHORTEST_AUDIO_BOUND = 0.004  # seconds; under that, the dictionaries made for sound have no room
# A parcel's usual length. Damage costs one, and each costs a record; measurements care more for size.
PARCEL_SECONDS, WAVEFORM_PARCEL_SECONDS = 0.25, 1


@dataclass(frozen=True)
class Settings:
    header: Header
    dictionary: Dictionary
    latency: int | None
    bitrate: float | None
    parcel_samples: int  # a parcel closes once it is this long
    packets: bool
    usual_length: int | None  # the search leaves it only for a clear gain


def default_bitrate(rate: float, channels: int) -> float:
    """64 kbit/s for one channel of full-band sound, and half as much again for each doubling of the channels.

    Past the audio rates, where the whole band is coded, a bit a sample.
    """
    audio = 4 * rate if rate < 8000 else min(max(2 * rate, 32_000), 64_000)
    return (rate if rate > HIGHEST_AUDIO_RATE else audio) * 1.5 ** math.log2(channels)


def _preset_dictionary(rate: float, preset: str, latency: int | None, mode: int) -> Dictionary:
    nearest = min(max(rate, MIN_RATE), MAX_PRESET_RATE)
    if latency is not None:
        return Dictionary(*preset_arguments(nearest, preset, min(latency, int(60 * nearest)), quick=True))
    if mode == WAVEFORM and preset == "default":
        return waveform_dictionaries(rate)[0]
    dictionary = Dictionary.for_rate(nearest, preset)
    return dataclasses.replace(dictionary, phases=2) if preset == "default" else dictionary


def waveform_dictionaries(rate: float) -> list[Dictionary]:
    """The default, and then others that suit some signals better: tones favour the sine and finer lengths."""
    cell = 4 << (octaves_from_48k(min(max(rate, MIN_RATE), MAX_PRESET_RATE)) + 4)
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
    """The least pays for parcels that hold next to nothing."""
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
) -> tuple[Dictionary, int | None]:
    """Also its usual length, if it has one."""
    if latency and _is_audio(rate, latency):
        if bitrate:
            return bounded_dictionary(rate, channels, bitrate, latency, packet_size is not None, preset)
        if latency < TIGHT_SECONDS * rate:
            return tight_dictionary(latency, packet_size is not None, preset), None
    dictionary = _trimmed(_preset_dictionary(rate, preset, latency, mode), limits.MAX_LENGTH)
    if packet_size and bitrate and latency is None:  # so that few segments need more than one packet
        dictionary = _trimmed(dictionary, 6 * packet_size * rate / bitrate)
    return dictionary, None


def choose_settings(
    rate: float,
    channels: int,
    bitrate: float | None,
    step: float | None,
    lossless: bool,
    latency_ms: float | None,
    preset: str,
    dictionary: Dictionary | None,
    packet_size: int | None = None,
) -> Settings:
    rate = real_number("rate", rate, 1e-12, limits.MAX_RATE)
    channels = whole_number("channels", channels, most=limits.MAX_CHANNELS)
    one_of("preset", preset, PRESETS)
    if (bitrate is not None) + (step is not None) + bool(lossless) > 1:
        raise ValueError("bitrate, step (or snr) and lossless choose different modes; give one of them")
    mode = LOSSLESS if lossless else PERCEPTUAL if step is None else WAVEFORM
    latency = None if latency_ms is None else latency_in_samples(rate, latency_ms)
    parcel_samples = int(
        min(max(rate * (WAVEFORM_PARCEL_SECONDS if mode == WAVEFORM else PARCEL_SECONDS), 1024), 2**17)
    )
    packets = packet_size is not None
    if dictionary is not None:
        check_dictionary(dictionary)
    # A stream cannot know what is to come, and such a rate is chosen for ultrasound.
    whole_band = bitrate is None and rate > HIGHEST_AUDIO_RATE
    if mode == PERCEPTUAL:
        bitrate = _checked_bitrate(bitrate, rate, channels, latency, parcel_samples, packets, dictionary)

    usual_length = None
    if dictionary is None:
        dictionary, usual_length = _default_dictionary(rate, channels, mode, bitrate, latency, packet_size, preset)
    if latency is not None:
        check_latency(dictionary, latency, rate)
    grid = grid_of(dictionary, latency)

    parcel_bytes = FULL_PARCEL_BYTES + 8 * channels * grid.longest
    masking, bands = Masking(), Bands(32, 64, 24) if mode == LOSSLESS else Bands(16, 32, 16)
    if bitrate:
        bands, masking = _perceptual_model(rate, whole_band)
        longest_parcel = (parcel_samples + grid.longest) / rate + 2 * BUFFER_SECONDS
        parcel_bytes = min(parcel_bytes, int(bitrate * longest_parcel / 8) + 1024)
    header = Header(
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
        1.0 if step is None else real_number("step", step, limits.MIN_STEP, limits.MAX_STEP),
        masking,
    )
    header.check()
    return Settings(header, dictionary, latency, bitrate, parcel_samples, packets, usual_length)
