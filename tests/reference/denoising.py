"""The stages of the denoiser, with explicit atoms. A spectrum is a row, and all before a signal is zero."""

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal
from scipy.special import expit

from streambb._denoising import constants

from .lapped import atoms, window


def complex_atoms(length, left, right):
    return atoms(length, left, right) + 1j * atoms(length, left, right, wave=np.sin)


def trailing(values, share, start):
    return scipy.signal.lfilter([share], [1, share - 1], values, zi=[(1 - share) * start])[0]


def spread(values, share):
    upwards = trailing(values, share, values[: int(1 / share) + 1].mean())
    return trailing(upwards[::-1], share, upwards[-1])[::-1]


def blurred(values, share):
    return scipy.ndimage.convolve1d(values, [share, 1 - 2 * share, share], mode="nearest")


def coarsened(spectrum, bins):
    leakage = [*constants.LEAKAGE[:0:-1], *constants.LEAKAGE]
    means = np.pad(spectrum.reshape(bins, -1).mean(axis=1), (0, len(leakage)), "edge")
    return scipy.ndimage.convolve1d(means, leakage, mode="reflect")[:bins]


def without_baseline(x, rate):
    share = 2 * np.pi * min(constants.Baseline.CORNER_HZ / rate, constants.Baseline.MOST_CORNER)
    young = int(np.ceil(1 / share)) - 1
    means, smoothed = np.cumsum(x[:young]) / np.arange(1, young + 1), [x[young:]]
    for _ in range(4):
        smoothed.append(trailing(smoothed[-1], share, means[-1]))
    return x - np.concatenate([means, 6 * smoothed[2] - 8 * smoothed[3] + 3 * smoothed[4]])


def first_estimate(x, noise, rate, length, right, hop):
    """For a rate whose whole spectrum is one stretch. It lacks the windows that reach past the end."""
    table, cepstrum, elapsed = constants.FirstEstimate, constants.Cepstrum, hop / length
    basis, x = complex_atoms(length, length - right, right), np.pad(x, (2 * length, 0))
    sums, weights = np.zeros((2, len(x)))
    held, smoothed, pitched, lasting = *np.zeros((3, length)), np.ones(length)
    quefrencies, hertz = np.arange(length), (np.arange(length) + 0.5) * rate / 2 / length
    periods = np.arange(round(cepstrum.SHORTEST_PERIOD * rate), min(round(cepstrum.LONGEST_PERIOD * rate), length - 1))
    for end in range(2 * length + hop, len(x) + 1, hop):
        span = slice(end - 2 * length, end)
        c = basis @ x[span]
        ratio, memory = np.abs(c) ** 2 / 2 / noise, table.HELD_MEMORY**elapsed
        expected = memory * held + (1 - memory) * np.maximum(ratio - 1, 0) + table.LEAST_HELD
        held, levels = (expected / (1 + expected)) ** 2 * ratio, np.log1p(ratio)

        fresh = scipy.fft.dct(levels, 4, norm="ortho")
        heights = np.convolve(fresh, [0.5, 1, 0.5], "same")[periods]
        pitched = pitched * cepstrum.PITCH_FADING**elapsed
        if heights.max() > cepstrum.VOICED:
            pitched[np.abs(quefrencies - periods[heights.argmax()]) <= cepstrum.PITCH_WIDTH] = 1
        memory = pitched * cepstrum.PITCH_MEMORY**elapsed + (1 - pitched) * cepstrum.OTHER_MEMORY**elapsed
        memory[: round(cepstrum.ENVELOPE_SECONDS * rate)] = cepstrum.ENVELOPE_MEMORY**elapsed
        smoothed = memory * smoothed + (1 - memory) * fresh

        near, wide = blurred(levels, table.NEIGHBOURS), spread(levels, table.SPREAD)
        lasting += (1 - table.LASTING_MEMORY**elapsed) * (near + table.LASTING_WIDE * (wide - near) - lasting)
        gains = expit(
            table.LOG_ODDS
            - table.RUMBLE_WEIGHT * np.maximum(1 - hertz / table.RUMBLE_HZ, 0)
            + table.CEPSTRAL_WEIGHT * scipy.fft.dct(smoothed, 4, norm="ortho")
            + table.WIDE_WEIGHT * wide
            + table.HELD_WEIGHT * np.log(expected)
            + table.LASTING_WEIGHT * np.log(np.maximum(lasting - table.LASTING_BASE, 0) + table.LEAST_LASTING)
        )
        sums[span] += np.real((gains * c) @ basis.conj()) / 2
        weights[span] += window(length, length - right, right) ** 2
    return (sums / np.maximum(weights, table.LEAST_WEIGHT))[2 * length :]


def refined(x, guide, noise, shapes, odds):
    out = np.zeros(len(x))
    for start, length, left, right in shapes:
        basis, span = complex_atoms(length, left, right), slice(start - left, start + length + right)
        ratio = np.abs(basis @ guide[span]) ** 2 / 2 / noise
        gains = 1 - 1 / (1 + odds[0] * ratio + odds[1] * ratio**1.5)
        out[span] += np.real((gains * (basis @ x[span])) @ basis.conj()) / 2
    return out


def thresholded(x, bar, shapes):
    out = np.zeros(len(x))
    for start, length, left, right in shapes:
        basis, span = atoms(length, left, right), slice(start - left, start + length + right)
        c = basis @ x[span]
        out[span] += (c * (np.abs(c) > bar)) @ basis
    return out


def filtered(x, guide, length, gains_from):
    """In half-overlapping windows. `gains_from` takes the guide's power."""
    x, guide = np.pad([x, guide], ((0, 0), (2 * length, 3 * length)))
    basis, out = complex_atoms(length, length // 2, length // 2), np.zeros(len(x))
    spans = [slice(start, start + 2 * length) for start in range(0, len(x) - 2 * length + 1, length)]
    for span, gains in zip(spans, gains_from(np.array([np.abs(basis @ guide[span]) ** 2 / 2 for span in spans]))):
        out[span] += np.real((gains * (basis @ x[span])) @ basis.conj()) / 2
    return out[2 * length : -3 * length]


def layer(unexplained, noise, length, threshold, across_time, across_bins):
    def gains_from(power):
        ratio = blurred(blurred((power / noise).T, across_time).T, across_bins)
        return (ratio**2 / (ratio**2 + threshold**2)) ** 2

    return filtered(unexplained, unexplained, length, gains_from)
