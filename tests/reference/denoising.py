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


def _running_minimum(rows, frames):
    """It forgets a tenth of its rows at a time. Also says whether it has yet forgotten any."""
    part = max(round(frames / 10), 1)
    return np.min(rows[max((len(rows) - 1) // part - 9, 0) * part :], axis=0), len(rows) > 10 * part


def tracked(x, length, rate):
    """The noise spectrum after each `length` samples, from the second time on."""
    table, confidence, whine, seconds = (
        constants.MinimumStatistics,
        constants.NoiseConfidence,
        constants.SteadyTones,
        length / rate,
    )
    basis, bass = complex_atoms(length, length // 2, length // 2), round(2 * length * whine.BASS_HZ / rate)
    noise = smooth = fluctuation = loudness = resting = falling = flat = peaks = slow = before = 0
    smooths, slows = [], []
    for frames, end in enumerate(range(2 * length, len(x) + 1, length), 1):

        def share(memory, frames=frames):
            return max(1 - np.exp(-seconds / memory), 1 / frames)

        power = np.abs(basis @ x[end - 2 * length : end]) ** 2 / 2
        local, tiny = blurred(power, table.NEIGHBOURS), constants.NEGLIGIBLE * power.mean()
        smooths.append(smooth := smooth + share(table.SMOOTHING_SECONDS) * (local - smooth))
        wide = np.minimum(local / (noise + tiny), table.MOST_RATIO)
        ratio = smooth / (noise + tiny) + table.WIDE_WEIGHT * spread(wide, table.SPREAD)
        noise += share(table.LEARNING_SECONDS) * (power - noise) / (1 + (ratio / table.PRESENCE) ** 4)
        age = np.sqrt(min((frames - 1) * seconds / table.GROWING_SECONDS, 1))
        least, _ = _running_minimum(smooths, table.FLOOR_SECONDS / seconds)
        floor = (age + (1 - age) * table.FIRST_FLOOR) * least * (1 - table.BUSY_DISCOUNT * (1 - resting))
        noise = np.clip(noise, table.LEAST_OVER_FLOOR * floor, table.MOST_OVER_FLOOR * floor)

        fell = np.log(power + tiny).sum() < np.log(before + tiny).sum()
        found, before, change = table.MARGIN * noise, power, np.abs(power - before) / (power + before + tiny)
        fluctuation += share(confidence.SECONDS) * (
            (change if frames > 1 else confidence.FIRST_FLUCTUATION + 0 * change) - fluctuation
        )
        loudness += share(confidence.LOUDNESS_SECONDS) * (power - loudness)
        resting += share(confidence.LOUDNESS_SECONDS) * (1.0 * (smooth < confidence.NEAR_FLOOR * least) - resting)
        if frames > 1:
            falling += share(confidence.LOUDNESS_SECONDS, frames + confidence.FALLING_FRAMES) * (fell - 0.5 - falling)
        enough = confidence.LEAST_RESTING + confidence.FALLING_WEIGHT * max(falling - confidence.USUAL_FALLING, 0)
        valleys = scipy.ndimage.minimum_filter1d(found, 2 * confidence.VALLEY_BINS + 1)
        peak = np.log((found + tiny) / (scipy.ndimage.maximum_filter1d(valleys, 2 * confidence.VALLEY_BINS - 1) + tiny))
        peaks += share(confidence.SECONDS) * (
            np.average(peak, weights=1 / (np.arange(length) + confidence.LOW_BINS)) - peaks
        )
        log_odds = (
            confidence.LOG_ODDS
            - confidence.PEAKS_WEIGHT * peaks
            - confidence.PEAK_WEIGHT * peak
            - confidence.FLUCTUATION_WEIGHT
            * np.maximum(confidence.LEAST_FLUCTUATION - spread(fluctuation, confidence.SPREAD), 0)
            - confidence.RESTING_WEIGHT * np.maximum(enough - spread(resting, confidence.SPREAD), 0)
            - confidence.SHARE_WEIGHT * np.log((loudness + tiny) / (found + tiny))
        )

        slopes = (1 + confidence.BROAD_SLOPE) ** np.abs(np.subtract.outer(np.arange(length), np.arange(length)))
        broad = confidence.BROAD_SHARE * np.min(slopes * blurred(found, 1 / 3), axis=1)
        broad *= expit(confidence.BROAD_LOG_ODDS + confidence.BROAD_WEIGHT * log_odds)
        young = confidence.YOUNG_WEIGHT * max(1 - frames * seconds / confidence.YOUNG_SECONDS, 0)
        found = broad + expit(log_odds - young) * (found - broad)

        hiss, median = constants.WhiteNoise, np.sort(found)[length // 2]
        far = np.maximum(found / median, median / found)
        flat += share(hiss.SECONDS) * (np.mean(far < hiss.WITHIN) - flat)
        white = np.interp(flat, (hiss.LEAST_FLAT, hiss.FLAT), (0, 1))
        found += white * (hiss.SHARE * median - found) / (1 + (far / hiss.REACH) ** 4)

        slows.append(slow := slow + share(whine.SMOOTHING_SECONDS) * (power - slow))
        least, full = _running_minimum(slows, whine.SECONDS / seconds)
        if full and not (least > np.maximum(whine.NOTE_STEADY * slow, whine.NOTE_SHARE * least.sum()))[:bass].any():
            found = np.maximum(found, whine.MARGIN * least * (least > whine.STEADY * slow))
        yield found
