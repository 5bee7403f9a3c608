"""The pitch of a whole signal at one time, with every autocorrelation summed directly."""

import numpy as np
import scipy.signal

from .analysis import hann


def dips(x, middle, span, rate):
    """Their lags and aperiodicities. The rate must be low enough for the whole spectrum to be used."""
    start, bins = np.clip(middle - span // 2, 0, len(x) - span), 2 * span
    cycles, lags = (np.arange(bins) + 0.5) / (2 * bins), (np.arange(2 * span // 3) + 0.5) / 2
    cosines = np.cos(2 * np.pi * lags[:, None] * cycles)
    signal, window = (abs(np.fft.fft(hann(span) * y, 4 * bins)[1 : 2 * bins : 2]) ** 2 for y in (x[start:][:span], 1))
    signal /= 1 + (cycles * rate / 500) ** 2
    r = (cosines @ signal / signal.sum()) / (cosines @ window / window.sum())
    k = scipy.signal.find_peaks(r, 0.2)[0]
    angles = np.arccos(((r[k - 1] + r[k + 1]) / (2 * r[k])).clip(-0.5))
    peaks = r[k] + 0.5j * (r[k + 1] - r[k - 1]) / np.sin(angles)
    depths = (1 - abs(peaks)).clip(0) / (np.cumsum(1 - r)[k] / (k + 1)).clip(1e-9, 1)
    return np.append(lags[k] + np.angle(peaks) / angles / 2, 1e9), np.append(depths, 1e9)  # so that neither is empty


def pitch(x, middle, rate):
    """In cycles a sample, or 0."""
    x = scipy.signal.lfilter([1, -1], [1, -np.exp(-2 * np.pi * 150 / rate)], x - x[0])
    lags, depths = dips(x, middle, round(0.14 * rate), rate)
    k, multiple = np.argmax(depths <= 1.4 * depths.min() + 0.04), 1
    while depths[k] <= 0.5 and lags[k] < 0.004 * rate:
        wanted, multiple = 2 * lags[k], 2 * multiple
        k = np.argmin(abs(lags - wanted))
        if abs(lags[k] - wanted) > wanted / multiple / 4:
            return 0
    period = lags[k] / multiple
    if 4.5 * period > 0.064 * rate:
        return 1 / period if depths[k] <= 0.3 else 0
    near_lags, near_depths = dips(x, middle, round(0.064 * rate), rate)
    near = np.argmin(abs(near_lags - period))
    confirmed = near_depths[near] <= 0.4 and abs(np.log2(near_lags[near] / period)) <= 1 / 6
    return 1 / period if depths[k] <= 0.5 and confirmed else 0
