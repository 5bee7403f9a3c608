"""The cost "auto" and the readings, on a whole signal."""

import itertools

import numpy as np

from .lapped import window


def auto_cost(x, d, start, c):
    """`x` may have several channels, and `c` is the segment's coefficients."""
    weight, ends = d.cell / max(d.lengths[-1] // 2, 1024), range(d.cell + d.overlaps[0], len(x) + 1, d.cell)
    powers = [np.mean(x[a:b] ** 2) for a, b in itertools.pairwise([0, *ends])]
    means = [np.average(powers[: k + 1], weights=(1 - weight) ** np.arange(k, -1, -1)) for k in range(len(powers))]
    gains = (10 / np.sqrt(means)).take(start // d.cell + np.arange(-(-len(c) // d.cell)), mode="clip")
    bits = np.log2(1 + (gains.mean() * c) ** 2).sum() / 2
    return bits + 0.8 * np.sqrt(bits)


def hann(span):
    return np.sin(np.pi * (np.arange(span) + 0.5) / span) ** 2


def spectrum(frame):
    """Squared magnitudes at (k + 1/2) / (2 * size) cycles a sample, doubled for the negative frequencies."""
    size = min(base << k for base in (32, 48) for k in range(14) if base << k >= len(frame))
    return 2 * np.abs(np.fft.fft(hann(len(frame)) * frame, 4 * size)[1 : 2 * size : 2]) ** 2


def bands(frame, edges):
    """The mean density between `edges`, which are in cycles a sample."""
    values = spectrum(frame) / np.sum(hann(len(frame)) ** 2)
    places = 2 * len(values) * np.clip(edges, 0, 0.5)
    shares = np.diff(np.clip(places[:, None] - np.arange(len(values)), 0, 1), axis=0)
    return shares @ values / shares.sum(axis=1)


def _strongest(frame):
    logs = np.pad(np.log(spectrum(frame)), 1, "edge")
    below, middle, above = logs[:-2], logs[1:-1], logs[2:]
    tops = np.flatnonzero((middle >= below) & (middle >= above))
    offsets = (below - above)[tops] / (2 * (below + above - 2 * middle)[tops])
    best = np.argmax(middle[tops] + (above - below)[tops] * offsets / 4)
    return (tops[best] + 0.5 + offsets[best]) / (2 * len(middle))


def reading(x, shape, widest):
    """The mean power, and the frequency in cycles a sample."""
    start, length, left, right = shape
    own, weights = np.arange(start - left, start + length + right), window(length, left, right) ** 2
    power, frame = np.average(x[own] ** 2, weights=weights), own
    frequency = _strongest(x[frame])

    def cycles(count):
        return min(frequency, 0.5 - frequency) * count

    while len(frame) < widest and cycles(len(frame)) < 8:
        span = min(2 * len(frame), widest)
        wider = np.clip((own[0] + own[-1] + 1 - span) // 2, 0, len(x) - span) + np.arange(span)
        if np.average(x[wider] ** 2, weights=hann(span)) > 30 * power:
            break
        frame, frequency = wider, _strongest(x[wider])
    if cycles(length) < 8 and cycles(len(frame)) > 2:
        waves, root = (
            np.exp(2j * np.pi * frequency * np.arange(len(x))).view(float).reshape(-1, 2),
            hann(len(frame)) ** 0.5,
        )
        amplitudes = np.linalg.lstsq(root[:, None] * waves[frame], root * x[frame], rcond=None)[0]
        tone, fitted = amplitudes @ amplitudes / 2, waves[own] @ amplitudes
        if np.average((x[own] - fitted) ** 2, weights=weights) < 0.1 * tone:
            power += tone - np.average(fitted**2, weights=weights)
    return power, frequency
