"""The cost "auto", the spectrogram, the readings and the attacks, on a whole signal."""

import itertools

import numpy as np
import scipy.linalg
import scipy.signal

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


def bands(frame, edges, peaks=False):
    """`edges` are in cycles a sample, and so is the density."""
    taper, values = hann(len(frame)), spectrum(frame)
    values /= taper.sum() ** 2 if peaks else taper @ taper
    places, middles = 2 * len(values) * np.clip(edges, 0, 0.5), np.arange(len(values)) + 0.5
    out, wide = np.interp((places[1:] + places[:-1]) / 2, middles, values), False
    for band, (low, high) in enumerate(itertools.pairwise(places)):
        wide |= high - low > 1.001
        if peaks:
            out[band] = values[(middles > low) & (middles <= high)].max(initial=out[band])
        elif wide:
            out[band] = np.average(
                values, weights=np.clip(high - middles, -0.5, 0.5) - np.clip(low - middles, -0.5, 0.5)
            )
    return out


def _jump(x, start, end):
    block = max((end - start) // 32, 4)
    energies = np.add.reduceat(x[start:end] ** 2, range(0, end - start, block))
    jumps = [k for k in range(3, len(energies)) if energies[k] > 100 * energies[: k - 1].max()]
    return start + block * (max(jumps, key=energies.__getitem__) - 1) if jumps else np.inf


def _frames(x, shapes, hop, longest):
    """The time, start and end of each."""
    supports = [(start - left, start + length + right) for start, length, left, right in shapes]
    jumps, frames = [_jump(x, *support) for support in supports], []

    def reach(k, time):
        (first, end), (_, _, left, right) = supports[k], shapes[k]
        behind, ahead, whole = max(time - first, 2 * left), max(end - time, 2 * right), min(end - first, longest) / 2
        return behind, ahead, np.clip(min(behind, ahead), 0.75 * whole, whole)

    def wall(pair, time):
        return min((jumps[k] for k in pair if jumps[k] >= time), default=np.inf)

    def place(k, pair, time):
        behind, ahead, half = reach(k, time)
        low = max(time - behind, supports[max(k - 1, 0)][0])
        high = min(time + ahead, supports[pair[1]][1], wall(pair, time))
        half = min(half, (high - low) / 2)
        start = int(min(max(time - half, low), high - 2 * half))
        frames.append((time, start, start + max(int(2 * half), 1)))

    def sweep(k, pair, goal):
        while (time := frames[-1][0]) < goal:
            half, stop = reach(k, time)[2], min(goal, wall(pair, time + 0.5))
            stride = max(half / 3, min(half, hop) / 2, 1)
            place(k, pair, stop if stop - time < 1.25 * stride else time + stride)

    for k, (start, length, left, right) in enumerate(shapes):
        margin, before = (length + left + right) / 16, (max(k - 1, 0), k)
        place(k, before, start + min(left, margin))
        sweep(k, before, start + length - right)
        if right:
            sweep(k, (k, k + 1), start + length - min(right, margin))
    return frames


def spectrogram(x, shapes, edges, hop, longest, peaks=False):
    """(bands, columns). No shape may have an overlap of 0 inside the signal."""
    frames = _frames(x, shapes, hop, longest)
    times, levels = [frame[0] for frame in frames], np.array([bands(x[a:b], edges, peaks) for _, a, b in frames])
    columns = []
    for middle in range(0, len(x) + 1, hop):
        low, high = max(middle - hop / 2, 0), min(middle + hop / 2, len(x))
        knots = np.array([low, *(time for time in times if low < time < high), high])
        heights = np.array([np.interp(knots, times, row) for row in levels.T])
        columns.append((heights[:, 1:] + heights[:, :-1]) / 2 @ np.diff(knots) / (high - low))
    return np.transpose(columns)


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


def attacks(x, hop, edges):
    """Their positions. `edges` are in cycles a sample."""
    powers = np.array([bands(x[start : start + 4 * hop], edges) for start in range(0, len(x) - 4 * hop + 1, hop)])
    margins, found, last, was_rising = 1 + 2 / np.sqrt(np.diff(edges) / (edges[1] - edges[0])), [], -6, False
    for k in range(1, len(powers)):
        earlier = powers[max(k - 10, 0) : max(k - 2, 1)]
        past = np.pad(earlier.max(axis=0), 1)
        floor = max(1e-6 * powers[k].max(), past.max() * (1e-6 if len(earlier) == 8 else 1))
        usual = np.max([past[1:-1], 0.2 * past[2:], 0.2 * past[:-2]], axis=0) * margins * 8 / len(earlier) + floor
        rising = np.sum(10 * np.log10(np.maximum(powers[k] / usual, 1))) > 16
        if rising and not was_rising and k >= last + 6:
            last, start, end = k, k * hop, min((k + 6) * hop, len(x))
            known = x[max(start - 4 * hop, 0) : start + hop]
            lags = scipy.signal.correlate(*[known * hann(len(known))] * 2)[len(known) - 1 :][:25]
            taps = scipy.linalg.solve_toeplitz(np.r_[lags[0] * (1 + 1e-8), lags[1:-1]], lags[1:])
            errors = scipy.signal.lfilter(np.r_[1, -taps], 1, x[:end])[start:] ** 2
            split, before = np.arange(1, 4 * hop), np.cumsum(errors / errors.mean())[: 4 * hop - 1]
            early, late = before / split, (len(errors) - before) / (len(errors) - split)
            misfit = split * np.log(early + 1e-3) + (len(errors) - split) * np.log(late + 1e-3)
            at = start + split[np.argmin(np.where(late > early, misfit, np.inf))]
            if np.mean(x[at + hop // 2 : end] ** 2) >= 0.3 * np.mean(x[max(at - 2 * hop, 0) : at] ** 2):
                found.append(at)
        was_rising = rising
    return found
