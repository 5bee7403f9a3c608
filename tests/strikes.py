"""Strikes and plucks at known times, and the score of a detector on them. The benchmarks use it too."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import scipy.signal
import soundfile

TOLERANCE = 0.025  # seconds; half the usual 50 ms


def pluck(rng, rate):
    """A string by the method of Karplus and Strong, with a bright or a dull start."""
    period = int(rate / (82 * 2 ** rng.uniform(0, 3.5)))
    start = np.zeros(2 * rate)
    start[:period] = scipy.signal.lfilter([1], [1, -rng.uniform(0, 0.9)], rng.uniform(-1, 1, period))
    start[:period] -= start[:period].mean()
    return scipy.signal.lfilter([1], np.r_[1, np.zeros(period - 1), -0.495, -0.495], start)


def bar(rng, rate):
    """A few ringing partials, which take up to 3 ms to rise."""
    t, pitch = np.arange(2 * rate) / rate, 150 * 2 ** rng.uniform(0, 3.5)
    ratios = (1, 2.76, 5.4, 8.93) if rng.random() < 0.5 else (1, 2, 3, 4, 5)
    ratios = [ratio for ratio in ratios[: rng.integers(1, 6)] if 2.2 * pitch * ratio < rate]
    partials = sum(np.sin(2 * np.pi * pitch * k * t) * np.exp(-rng.uniform(2, 6) * k**0.5 * t) / k for k in ratios)
    return partials * np.minimum(t / rng.uniform(1e-4, 3e-3), 1)


def drum(rng, rate):
    t = np.arange(2 * rate) / rate
    body = np.sin(2 * np.pi * rng.uniform(60, 250) * t) * np.exp(-rng.uniform(8, 30) * t)
    return rng.uniform(0, 1) * body + 0.3 * rng.standard_normal(len(t)) * np.exp(-rng.uniform(15, 200) * t)


def performance(voices, rate, seed, noise_db, seconds=10):
    """Sounds over 20 dB of loudness, 80 to 500 ms apart, in white noise that far below their rms."""
    rng, x, times = np.random.default_rng(seed), np.zeros(seconds * rate), []
    position = int(0.3 * rate)
    while position < len(x) - rate // 4:
        sound = voices[rng.integers(len(voices))](rng, rate)
        sound = sound * np.minimum(np.arange(len(sound))[::-1] / (len(sound) / 4), 1)  # so that its end is no event
        part = x[position : position + len(sound)]
        part += 10 ** rng.uniform(-1, 0) * sound[: len(part)] / np.abs(sound).max()
        times.append(position / rate)
        position += int(rng.uniform(0.08, 0.5) * rate)
    x += 10 ** (-noise_db / 20) * x.std() * rng.standard_normal(len(x))
    return 0.9 * x / np.abs(x).max(), np.array(times)


def score(found, truth):
    """The F-measure, and the error in seconds of each true onset that was found."""
    left, errors = list(found), []
    for time in truth:
        nearest = min(left, key=lambda each, time=time: abs(each - time), default=np.inf)
        if abs(nearest - time) <= TOLERANCE:
            left.remove(nearest)
            errors.append(abs(nearest - time))
    return 2 * len(errors) / (len(found) + len(truth)), errors


def aubio_onsets(x, rate, method="default", threshold=None):
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "x.wav"), x, rate, "FLOAT")
        command = ["aubioonset", "-i", path, "-O", method, *(["-t", str(threshold)] if threshold else [])]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [time for time in map(float, printed.split()) if time > 0]  # it counts the start of any sound as one
