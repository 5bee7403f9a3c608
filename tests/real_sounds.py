"""Sounds from Debian's sonic-pi-samples and bucklespring-data, for the denoiser's tests and benchmarks."""

from pathlib import Path

import numpy as np
import soundfile
import soxr

SHARE = Path("/usr/share")
# Machines and washes, which are themselves like noise.
NOISE_LIKE = {"ambi_lunar_land", "ambi_sauna", "loop_3d_printer", "misc_cineboom", "vinyl_hiss"}


def mono(path):
    x, rate = soundfile.read(path, always_2d=True)
    return x.mean(axis=1), rate


def single_strikes(share=SHARE):
    kinds = ("bd", "drum", "elec", "perc", "sn", "tabla")
    paths = (path for kind in kinds for path in sorted(share.glob(f"sonic-pi/samples/{kind}_*.flac")))
    return {path.stem: mono(path) for path in paths if path.stem != "drum_roll"}


def pink(count, rate, seed):
    """From 20 Hz up, with a deviation of 1."""
    hertz, white = np.fft.rfftfreq(count, 1 / rate), np.random.default_rng(seed).standard_normal(count)
    x = np.fft.irfft(np.fft.rfft(white) * (hertz >= 20) / np.sqrt(np.maximum(hertz, 20)), count)
    return x / x.std()


def typing(count, rate, seed):
    """About eight keys a second, going down or up."""
    rng, keys, x, at = np.random.default_rng(seed), sorted(SHARE.glob("buckle/wav/*.wav")), np.zeros(count + rate), 0
    while at < count:
        key = soxr.resample(*mono(rng.choice(keys)), rate)[:rate]
        x[at : at + len(key)] += key
        at += int(rng.uniform(0.04, 0.2) * rate)
    return x[:count]
