"""The spectrogram of a whole signal, one window length at a time."""

import itertools

import numpy as np

from .analysis import hann

BINOMIAL = np.array([1, 8, 28, 56, 70, 56, 28, 8, 1])


class Frames:
    """The STFT of `x`, as (frames, channels), under one `Window`."""

    def __init__(self, x, window, latency):
        self.length, self.hop, bins, self.bonus = window
        self.times = np.arange(-(-len(x) // self.hop) + 1) * self.hop
        self.needs = np.maximum(self.times + (self.length + 1) // 2, self.length)
        if latency:
            self.needs = np.minimum(self.needs, self.times - self.hop + latency)
        self.harmless = self.hop + 1 if latency else 1  # samples by which a window may be moved
        ends = np.minimum(self.needs, len(x))
        starts = np.maximum(ends - self.length, 0)
        self.middles, tapers = (starts + ends) / 2, [hann(span) for span in ends - starts]
        spectra = [np.fft.fft(w * x[a:b].T, 4 * bins)[:, 1 : 2 * bins : 2] for w, a, b in zip(tapers, starts, ends)]
        power = 2 * np.mean(np.abs(spectra) ** 2, axis=1)
        self.density, self.peak = power / [[w @ w] for w in tapers], power / [[w.sum() ** 2] for w in tapers]
        self.costs = (self.density[:, ::2] + self.density[:, 1::2]) ** 0.25
        self.savings, self.passed = np.zeros((2, len(ends), bins // 4))

    def around(self, time, needs):
        """The mean costs and savings, on the patches of a window twice as long. None if there are no frames."""
        weights = (1 - ((self.times - time) / (0.64 * self.length)) ** 2).clip(0) ** 2 * (self.needs <= needs)
        if not weights.any():
            return None
        return np.average(self.costs, 0, weights), stretched(np.average(self.savings, 0, weights), 2)

    def compete_with(self, shorter):
        for k, (time, middle, needs) in enumerate(zip(self.times, self.middles, self.needs)):
            if not (inside := shorter.around(middle, needs)):
                self.passed[k] = 1
                continue
            costs, savings = inside
            if abs(middle - time) > self.harmless and (nominal := shorter.around(time, needs)):
                savings = np.maximum(savings, nominal[1]) + abs(excess_db(nominal[0], costs))
            lead = excess_db(self.costs[k].reshape(-1, 2).mean(1), costs) + savings - self.bonus
            ramp = np.clip(0.5 + lead / 4, 0, 1)
            self.savings[k], self.passed[k] = lead.clip(0), ramp**2 * (3 - 2 * ramp)


def stretched(values, factor):
    return np.interp((np.arange(factor * len(values)) + 0.5) / factor, np.arange(len(values)) + 0.5, values)


def excess_db(a, b):
    a, b = (np.convolve(np.pad(each, 4, "symmetric"), BINOMIAL, "valid") for each in (a, b))
    return 80 / np.log(10) * (a - b) / (a + b + 1e-300)


def on_rows(values, edges, peaks):
    middles, rows = np.arange(values.shape[1]) + 0.5, []
    for low, high in itertools.pairwise(2 * len(middles) * edges.clip(0, 0.5)):
        inside = (middles > low) & (middles <= high)
        if peaks and inside.any():
            rows.append(values[:, inside].max(axis=1))
        elif high - low > 1.001:
            rows.append(np.average(values, 1, np.clip(high - middles, -0.5, 0.5) - np.clip(low - middles, -0.5, 0.5)))
        else:
            rows.append([np.interp((low + high) / 2, middles, frame) for frame in values])
    return np.transpose(rows)


def at_times(times, own_times, values):
    return np.transpose([np.interp(times, own_times, row) for row in values.T])


def spectrogram(x, windows, edges, hop, peaks=False, latency=None):
    """As (columns, rows). `edges` are in cycles a sample, and so is the density."""
    stfts = [Frames(x, window, latency) for window in windows]
    for shorter, longer in itertools.pairwise(stfts):
        longer.compete_with(shorter)
    times, painted, left = [0], np.zeros((1, len(edges) - 1)), np.ones((1, len(edges) - 1))
    for stft in reversed(stfts):
        painted, left, times = at_times(stft.times, times, painted), at_times(stft.times, times, left), stft.times
        bins = stft.peak if peaks else stft.density
        power = on_rows(bins, edges, peaks)
        passed = on_rows(bins * [stretched(each, 4) for each in stft.passed], edges, peaks)
        painted, left = painted + left * (power - passed), left * passed / (power + 1e-300)
    columns = []
    for middle in range(0, len(x) + 1, hop):
        low, high = max(middle - hop / 2, 0), min(middle + hop / 2, len(x))
        knots = np.array([low, *times[(times > low) & (times < high)], high])
        heights = at_times(knots, times, painted)
        columns.append(np.diff(knots) @ (heights[1:] + heights[:-1]) / 2 / (high - low))
    return np.array(columns)
