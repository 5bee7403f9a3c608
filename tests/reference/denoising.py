"""The stages of the Wiener denoiser, with explicit atoms."""

import numpy as np
import scipy.ndimage
import scipy.signal

from .lapped import atoms, window


def complex_atoms(length, left, right):
    return atoms(length, left, right) + 1j * atoms(length, left, right, wave=np.sin)


def smoothed(values, share):
    return scipy.signal.lfilter([share], [1, share - 1], values, zi=[(1 - share) * values[0]])[0]


def pilot(x, noise, length, hop):
    """`x` starts with a window of zeros."""
    basis, clean = complex_atoms(length, length // 2, length // 2), 0
    sums, weights, memory = np.zeros(len(x)), np.zeros(len(x)), 0.85 ** (hop / length)
    for end in range(2 * length + hop, len(x) + 1, hop):
        span = slice(end - 2 * length, end)
        c = basis @ x[span]
        power = np.abs(c) ** 2 / 2 / noise
        wide = smoothed(smoothed(np.minimum(power, 10), 0.08)[::-1], 0.08)[::-1]
        ratio = (
            0.7 * (memory * clean + (1 - memory) * np.maximum(power - 1, 0)) + 0.05 * np.maximum(wide - 1.2, 0) + 0.003
        )
        gains = ratio / (1 + ratio)
        clean = gains * (gains * power + 0.3)
        sums[span] += np.real((gains * c) @ basis.conj()) / 2
        weights[span] += window(length, length // 2, length // 2) ** 2
    return sums / (weights + 1e-12)


def refined(x, first_estimate, noise, length, left, right, steep=False):
    basis = complex_atoms(length, left, right)
    ratio = np.abs(basis @ first_estimate) ** 2 / 2 / noise
    ratio = ratio**1.5 / 0.6 if steep else 0.7 * ratio
    return np.real((ratio / (1 + ratio) * (basis @ x)) @ basis.conj()) / 2


def filtered(x, guide, length, gains_from):
    """In half-overlapping windows. `gains_from` takes the guide's power, a frame to a row."""
    basis, out = complex_atoms(length, length // 2, length // 2), np.zeros(len(x))
    spans = [slice(start, start + 2 * length) for start in range(0, len(x) - 2 * length + 1, length)]
    for span, gains in zip(spans, gains_from(np.array([np.abs(basis @ guide[span]) ** 2 / 2 for span in spans]))):
        out[span] += np.real((gains * (basis @ x[span])) @ basis.conj()) / 2
    return out


def layer(unexplained, noise, length, threshold, across_time, across_bins):
    def gains_from(power):
        ratio = scipy.ndimage.convolve1d(power / noise, [across_time, 1 - 2 * across_time, across_time], 0)
        ratio[:, 1:-1] = scipy.ndimage.convolve1d(ratio, [across_bins, 1 - 2 * across_bins, across_bins], 1)[:, 1:-1]
        return (ratio**2 / (ratio**2 + threshold**2)) ** 2

    return filtered(unexplained, unexplained, length, gains_from)


def tracked(x, length, rate):
    """The noise spectrum at the end of `x`, which is shorter than the floor's memory."""
    basis, seconds = complex_atoms(length, length // 2, length // 2), length / 2 / rate
    smooth = fast = loudness = resting = 0
    least, powers, flutter = np.inf, [], np.zeros(length)
    for frames, end in enumerate(range(2 * length, len(x) + 1, length // 2), 1):
        share = {t: max(1 - np.exp(-seconds / t), 1 / frames) for t in (0.04, 0.15, 1.5, 3)}
        power = np.abs(basis @ x[end - 2 * length : end]) ** 2 / 2
        powers.append(power)
        flutter += share[1.5] * ((np.abs(power - powers[-3]) / (power + powers[-3]) if frames > 2 else 0.48) - flutter)
        local = scipy.ndimage.convolve1d(power, [0.25, 0.5, 0.25], mode="nearest")
        smooth = smooth + share[0.04] * (local - smooth)
        floor = scipy.ndimage.maximum_filter1d(scipy.ndimage.minimum_filter1d(smooth, 13), 9)
        if frames * seconds < 0.06:
            fast = smooth
        else:
            present = np.minimum(1 / (1 + np.exp(2 * (3 - (0.3 * smooth + 0.7 * local) / fast))), 0.999)
            fast, floor = fast + share[0.15] * (1 - present) * (power - fast), (least := np.minimum(least, floor))
        floor = floor * (1 + 2 * (frames * seconds / 2) ** 0.3)
        near = np.mean(smooth < 6 * floor)
        loudness += share[3] * (power.sum() - loudness)
        resting += share[1.5 if near > resting else 3] * (near - resting)
        level = 10 * np.log10(min(floor.sum() / loudness, 0.15))
        fast = np.minimum(np.maximum(fast, 0.7 * floor), 10 * smooth)
    around = np.array([flutter[np.abs(np.arange(length) - k) <= 20 + k // 2].mean() for k in range(length)])
    trust = np.exp(np.minimum(around - 0.485, 0) / 0.015) / (1 + np.exp((0.72 + 0.012 * (level + 10) - resting) / 0.03))
    return np.minimum(1.1 * fast, 14 * trust * floor)
