"""Long speech in noise, with no quiet lead-in. The denoiser is tuned on one set, and measured on the other.

They share no speaker and no noise. The voices are those of corpus.py, and most noises come from Debian's ufoai-sound.
"""

import io
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

import corpus
import numpy as np
import soundfile
import soxr
from common import recordings

RATE = 16_000
SECONDS = 12
LEVELS = (5, 12)  # of the speech above the noise, in dB


class Mix(NamedTuple):
    voice: str
    noise: str
    level: float
    clean: np.ndarray
    noisy: np.ndarray


def _from_the_first_word(x: np.ndarray) -> np.ndarray:
    x = x[np.argmax(np.abs(x) > 0.1 * np.abs(x).max()) :, 0]
    return (x - x.mean()) / x.std() / 20


def ambience(name: str) -> tuple[np.ndarray, int]:
    with zipfile.ZipFile(corpus.matches(corpus.SHARE, "games/ufoai/base/0snd.pk3")[0]) as archive:
        x, rate = soundfile.read(io.BytesIO(archive.read(f"sound/ambience/{name}.ogg")), always_2d=True)
    return x.mean(axis=1), rate


def _ambience(name: str) -> np.ndarray:
    return soxr.resample(*ambience(name), RATE)


def _coloured(slope: float) -> np.ndarray:
    """Its power falls as the frequency to this power, from 20 Hz on."""
    count = 4 * SECONDS * RATE
    frequencies = np.fft.rfftfreq(count, 1 / RATE)
    shape = (frequencies >= 20) / np.maximum(frequencies, 20) ** (slope / 2)
    return np.fft.irfft(np.fft.rfft(np.random.default_rng(0).standard_normal(count)) * shape)


def _babble(patterns: list[str]) -> np.ndarray:
    talkers = [corpus.clip(corpus.SHARE, patterns[n % len(patterns)], RATE, 1, 30, seed=1 + n) for n in range(8)]
    return sum(np.resize(_from_the_first_word(x), 29 * RATE) for x in talkers)


def tuning_set() -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    patterns = list(corpus.TRAINING_VOICES[:7])
    voices = {pattern: corpus.clip(corpus.SHARE, pattern, RATE, 1, SECONDS) for pattern in patterns}
    noises = {"white": _coloured(0), "babble": _babble(patterns)}
    noises |= {name: x for name, (x, _) in recordings("noise/*", RATE).items()}
    return voices, noises | {name: _ambience(name) for name in ("wind_turbine", "alien-ventilation", "ufo_night_atm")}


def held_out_set() -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    voices = {name: x for name, x in corpus.held_out_speech(RATE).items() if len(x) > 6 * RATE}
    crowd = [pattern for folder, pattern in corpus.HELD_OUT_VOICES.values() if folder == corpus.SHARE][1:]
    noises = {"pink": _coloured(1), "crowd": _babble(crowd)}
    return voices, noises | {name: _ambience(name) for name in ("water01", "minepump03", "city_abnd_ufoai_atm")}


def mixes(
    voices: dict[str, np.ndarray], noises: dict[str, np.ndarray], levels: tuple[float, ...] = LEVELS
) -> Iterator[Mix]:
    for index, (voice, speech) in enumerate(voices.items()):
        clean = _from_the_first_word(speech)
        for name, whole in noises.items():
            noise = np.resize(np.roll(whole, -3 * RATE * (index + 1)), len(clean))
            noise = (noise - noise.mean()) * clean.std() / noise.std()
            yield from (Mix(voice, name, level, clean, clean + noise * 10 ** (-level / 20)) for level in levels)
