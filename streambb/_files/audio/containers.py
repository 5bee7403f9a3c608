"""What each kind of sound file can hold, so that the rest is refused before any work."""

from collections.abc import Container as Choices
from typing import NamedTuple

from ..source import MAX_SOUND_RATE, Form
from . import pcm, speakers

_MP3_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
_EVERY_DEPTH = ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")
_COMPANDED, _ADPCM = ("ULAW", "ALAW"), ("IMA_ADPCM", "MS_ADPCM")
DEPTHS = {"FLOAT": "floats", "DOUBLE": "doubles"} | {name: f"{bits} bits" for name, bits in pcm.INTEGER_BITS.items()}


class Container(NamedTuple):
    kind: str  # as libsndfile names it
    subtypes: tuple[str, ...]
    channels: int = 64
    rates: Choices[int] = range(1, 2**31)
    rates_text: str = ""
    size: int = 2**62

    @property
    def lossy(self) -> bool:
        return "PCM_16" not in self.subtypes

    def subtype_for(self, wanted: str) -> str:
        """That one, or the nearest that keeps the most."""
        if self.lossy:
            return self.subtypes[0]
        others = ("PCM_S8", "PCM_U8") if wanted in ("PCM_U8", "PCM_S8") else ("PCM_24",) * (wanted in pcm.WIDTHS)
        return next(each for each in (wanted, *others, "PCM_16") if each in self.subtypes)

    def check(self, suffix: str, form: Form, frames: int | None) -> None:
        if form.channels > self.channels:
            raise ValueError(f"{suffix} cannot hold {form.channels} channels, only {self.channels}; use .wav")
        if not 1 <= form.rate <= MAX_SOUND_RATE:
            raise ValueError(f"an audio file cannot hold a rate of {form.rate:g} Hz; write .csv, .txt or .npy")
        if round(form.rate) not in self.rates:
            raise ValueError(f"{suffix} cannot hold a rate of {form.rate:g} Hz, only {self.rates_text}; use .wav")
        subtype = self.subtype_for(form.subtype)
        if form.measurement and subtype not in ("FLOAT", "DOUBLE"):
            raise ValueError(f"{suffix} cannot keep the scale of a measurement; write .csv, .txt, .npy or .wav")
        if (frames or 0) * form.channels * pcm.WIDTHS.get(subtype, 1) > self.size:
            raise ValueError(f"{suffix} cannot hold more than 4 GiB, and this would take more; use .wav or .caf")

    def misplaces(self, form: Form) -> bool:
        """Whether players would get its speaker layout wrong. From Ogg, our own tag still restores it."""
        usual = speakers.mask_of(speakers.VORBIS.get(form.channels, ""))
        unstated = self.kind in ("AU", "MP3") or (self.kind == "OGG" and not speakers.alike(form.speakers, usual))
        return bool(form.speakers) and unstated


def narrowing(wanted: str, subtype: str) -> str:
    """Says in words what is lost by this change of sample format; empty if nothing is."""
    lost = wanted in ("PCM_32", "FLOAT", "DOUBLE") and subtype == "PCM_24"
    return f"holds {DEPTHS[subtype]}, not {DEPTHS[wanted]}" if lost else ""


class _FlacRates:
    """The rates that a frame header can state, which libFLAC demands by default."""

    def __contains__(self, rate: object) -> bool:
        return isinstance(rate, int) and (rate < 2**16 or (rate <= 655_350 and rate % 10 == 0))


_AIFF = Container("AIFF", ("PCM_S8", *_EVERY_DEPTH, *_COMPANDED), size=2**32 - 2**12)
_VORBIS = Container("OGG", ("VORBIS",), rates=range(1, 200_001), rates_text="up to 200 kHz")
CONTAINERS = {
    ".wav": Container("WAV", ("PCM_U8", *_EVERY_DEPTH, *_COMPANDED, *_ADPCM)),
    ".flac": Container("FLAC", ("PCM_S8", "PCM_16", "PCM_24"), 8, _FlacRates(), "up to 65535, or in tens to 655350"),
    ".aiff": _AIFF,
    ".aif": _AIFF,
    ".caf": Container("CAF", ("PCM_S8", *_EVERY_DEPTH, *_COMPANDED)),
    ".au": Container("AU", ("PCM_S8", *_EVERY_DEPTH, *_COMPANDED)),
    ".w64": Container("W64", ("PCM_U8", *_EVERY_DEPTH, *_COMPANDED, *_ADPCM)),
    ".ogg": _VORBIS,
    ".oga": _VORBIS,
    ".opus": Container(
        "OGG", ("OPUS",), rates=(8000, 12_000, 16_000, 24_000, 48_000), rates_text="8, 12, 16, 24 or 48 kHz"
    ),
    ".mp3": Container("MP3", ("MPEG_LAYER_III",), 2, _MP3_RATES, "the usual ones from 8 to 48 kHz"),
}
