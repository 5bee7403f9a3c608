"""Measures of what a spectrogram hides or invents. The benchmarks use them too.

`draw(x, rate)` gives frequencies, times and power a hertz. Its columns should be about 2 ms apart.
"""

from itertools import pairwise

import numpy as np
from scipy.signal import butter, find_peaks, sosfilt, spectrogram

SECONDS = 3


def db(power):
    return 10 * np.log10(power + 1e-300)


def band(picture, low, high):
    """The mean density between two frequencies, column by column."""
    frequencies, _, power = picture
    inside = (frequencies >= low) & (frequencies < high)
    return np.average(power[inside], 0, np.gradient(frequencies)[inside])


def rises(picture, low, high, attacks):
    """How far a band stands, at each attack, above the 15 to 40 ms before it, in dB."""
    times, levels = picture[1], db(band(picture, low, high))
    return np.array(
        [
            levels[abs(times - at) < 0.006].max() - levels[(times > at - 0.04) & (times < at - 0.015)].max()
            for at in attacks
        ]
    )


def high_pass(x, rate, hertz):
    return sosfilt(butter(8, hertz, "high", fs=rate, output="sos"), x)


class Mixes:
    """Steady sounds with twelve short ones over them, which no one window can show together."""

    def __init__(self, draw, rate=48_000, seed=1):
        self.draw, self.rate, self.rng = draw, rate, np.random.default_rng(seed)
        self.t = np.arange(SECONDS * rate) / rate
        self.attacks = 0.3 + 0.2 * np.arange(12) + self.rng.uniform(0, 0.05, 12)
        self.noise, self.age = self.rng.standard_normal(len(self.t)), self.t[: rate // 20]

    def placed(self, sound):
        x = np.zeros(len(self.t))
        for at in self.attacks:
            x[int(at * self.rate) :][: len(sound)] += sound
        return x

    def tones(self, frequencies):
        return sum(np.sin(2 * np.pi * each * self.t) for each in frequencies)

    def knocks(self, machine=(50, 600), knock=4200):
        """How far faint knocks stand out of a machine's hum, in dB."""
        knocks = self.placed(np.sin(2 * np.pi * knock * self.age) * np.exp(-1200 * self.age))
        picture = self.draw(0.4 * self.tones(machine) + 0.05 * knocks + 1e-3 * self.noise, self.rate)
        return np.median(rises(picture, knock - 1200, knock + 1200, self.attacks))

    def clicks(self, tone=764):
        """How far clicks as large as a tone stand out of the noise above it, in dB."""
        picture = self.draw(self.tones([tone]) + self.placed([1.0]) + 0.01 * self.noise, self.rate)
        return np.median(rises(picture, 0.1 * self.rate, self.rate / 3, self.attacks))

    def bass_and_hats(self, bass=(82.4, 110)):
        """The share of the time in which two notes have a dip of 10 dB between them, and the rise of the hi-hats."""
        hat = self.rng.standard_normal(len(self.age)) * np.exp(-160 * self.age)
        hats = high_pass(self.placed(hat), self.rate, 0.1 * self.rate)
        picture = self.draw(0.2 * self.tones(bass) + 0.5 * hats + 1e-4 * self.noise, self.rate)
        frequencies, times, power = picture
        low, middle, high = (
            db(power[abs(frequencies - each).argmin(), (times > 0.5) & (times < 2.5)])
            for each in (bass[0], np.mean(bass), bass[1])
        )
        apart = np.mean(np.minimum(low, high) - middle >= 10)
        return apart, np.median(rises(picture, self.rate / 8, self.rate / 3, self.attacks))


def emptied_bass(draw, x, rate):
    """How far 40 to 60 Hz lies under the strongest row, in dB, once a filter has emptied it."""
    picture = draw(high_pass(x, rate, 120), rate)
    return db(picture[2].mean(1).max() / band(picture, 40, 60).mean())


def steady_under_a_shift(draw, x, rate):
    """The share of the cells, of 48 log bands and five columns, that move by at most 2 dB when the signal is shifted by
    fifteen columns and one sample. Cells more than 60 dB down do not count."""

    def cells(picture):
        edges = np.geomspace(140, rate / 3, 49)
        rows = np.array([band(picture, low, high) * (high - low) for low, high in pairwise(edges)])
        return db(rows[:, : rows.shape[1] // 5 * 5].reshape(48, -1, 5).mean(2))

    picture = draw(x, rate)
    after = cells(draw(x[15 * round((picture[1][1] - picture[1][0]) * rate) + 1 :], rate))
    before = cells(picture)[:, 3:][:, : after.shape[1]]
    return np.mean(abs(before - after)[before > before.max() - 60] <= 2)


def attacks_shown(draw, x, rate):
    """Of the attacks above 4 kHz that rise by 10 dB under a window of 512: how many rise by 7 in the picture, and their
    count."""
    short = spectrogram(x, rate, "hann", 512, 512 - 96, detrend=False)
    levels = db(band(short, 4000, 16_000))
    peaks = short[1][find_peaks(levels, levels.max() - 40, distance=25)[0]]
    peaks = peaks[(peaks > 0.2) & (peaks < len(x) / rate - 0.2)]
    attacks = peaks[rises(short, 4000, 16_000, peaks) >= 10]
    return np.array([np.sum(rises(draw(x, rate), 4000, 16_000, attacks) >= 7), len(attacks)])
