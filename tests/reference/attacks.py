"""The attacks of a whole signal."""

import numpy as np
import scipy.linalg
import scipy.signal

from .analysis import bands, hann


def rises(powers, edges):
    """Of each snapshot in dB: over the bands' whole past, and over one earlier snapshot."""
    margins, result = 1 + 2 / np.sqrt(np.diff(edges) / (edges[1] - edges[0])), [(0, 0)]
    for k in range(1, len(powers)):
        earlier = powers[max(k - 10, 0) : max(k - 2, 1)]
        past = np.pad(earlier.max(axis=0), 1)
        floor = max(1e-6 * powers[k].max(), past.max() * (1e-6 if len(earlier) == 8 else 1))
        usual = np.max([past[1:-1], 0.2 * past[2:], 0.2 * past[:-2]], axis=0) * margins * 8 / len(earlier) + floor
        floor = 1e-6 * max(powers[k].max(), earlier[-1].max())
        broadband = np.log10((powers[k] + floor) / (earlier[-1] + floor)).sum() / np.sqrt(len(margins))
        result.append((10 * np.log10(np.maximum(powers[k] / usual, 1)).sum(), 10 * broadband))
    return np.transpose(result)


def squared_errors(x, known):
    lags = scipy.signal.correlate(*[known * hann(len(known))] * 2)[len(known) - 1 :][:25]
    taps = scipy.linalg.solve_toeplitz(np.r_[lags[0] * (1 + 1e-8), lags[1:-1]], lags[1:])
    return scipy.signal.lfilter(np.r_[1, -taps], 1, x) ** 2


def best_split(errors, most):
    split, before = np.arange(1, most), np.cumsum(errors / errors.mean())[: most - 1]
    early, late = before / split, (len(errors) - before) / (len(errors) - split)
    misfit = split * np.log(early + 1e-3) + (len(errors) - split) * np.log(late + 1e-3)
    return split[np.argmin(np.where(late > early, misfit, np.inf))] if (late > early).any() else 0


def stands_alone(errors, at, reach, hop):
    def jump(place):
        return errors[place : place + hop].mean() - errors[place - hop // 2 : place].mean()

    return max([0, *map(jump, range(max(at - reach, 24 + hop) + 1, at - hop + 1))]) < jump(at) / 2


def opening(x, hop, decibels):
    count = min(4 * hop, len(x) // 2)
    parts = np.array([x[start : start + count] for start in (0, *range(len(x) - count, len(x) // 2 - 1, -hop))])
    levels = 10 * np.log10([parts.var(axis=1), (np.diff(parts) ** 2).sum(axis=1)])
    begin = np.argmax(abs(parts[0]) >= 0.1 * abs(parts[0]).max())
    falls = levels[:, 0] - levels[:, 1:].max(axis=1) > [2 * decibels, decibels]
    return [begin if begin > hop // 4 else 0] if falls.any() else []


def attacks(x, hop, edges, sensitivity=1):
    """Their positions. `edges` are in cycles a sample."""

    def crossings(rise, usual):
        return {k + 1 for t in {usual / sensitivity, usual / min(sensitivity, 1)} for k in upward(rise > t)}

    def upward(above):
        return np.flatnonzero(above[1:] & ~above[:-1])

    powers = np.array([bands(x[start : start + 4 * hop], edges) for start in range(0, len(x) - 4 * hop + 1, hop)])
    clear, swells = map(crossings, rises(powers, edges), (16, 18))
    found, quiet_until = [], 0
    for k in sorted(clear | swells):
        sure = k in clear and k >= quiet_until
        if not (sure or (k in swells and 4 <= k - max([-3, *(each for each in swells if each < k)]) <= 14)):
            continue
        start, end = max(k * hop, 24, *(each + 1 for each in found[-1:])), min((k + 6) * hop, len(x))
        errors = squared_errors(x[:end], x[max((k - 4) * hop, 0) : (k + 1) * hop])
        at, energies = start + best_split(errors[start:], (k + 4) * hop - start), powers[k] * np.diff(edges)
        goes_on = np.mean(x[at + hop // 2 : end] ** 2) >= 0.3 * np.mean(x[max(at - 2 * hop, 0) : at] ** 2)
        reach = int((7 if energies[0] > energies[1:].sum() else 5.2) * hop)
        strike = at >= reach and at - max([-1, *found]) >= 5.2 * hop and stands_alone(errors, at, reach, hop)
        if goes_on and (sure or strike):
            found.append(at)
        if sure or (goes_on and strike):
            quiet_until = k + 6
    end = min([24 * hop, len(x), *found])
    return (opening(x[:end], hop, 3.5 / sensitivity) if end >= 5.2 * hop else []) + found
