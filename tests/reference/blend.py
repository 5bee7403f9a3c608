"""The blend of our result and RNNoise's, whose frames end at the given positions."""

import itertools

import numpy as np
import scipy.signal

from streambb._denoising import constants
from streambb._denoising.blend import crossovers_at

from .band_network import Network, compared
from .denoising import complex_atoms


def _shares(noisy, ours, theirs, ends, rate, unit):
    length, table = unit // 2, constants.Blend
    edges = np.array([round(2 * length * hertz / rate) for hertz in (0, *crossovers_at(rate), min(8000, rate / 2))])
    brief, long = complex_atoms(length, length - length // 4, length // 4), complex_atoms(unit, length, length)
    network = Network("blend", len(edges) - 1, table)

    def power(basis, x, end):
        return np.abs(basis @ np.pad(x[:end], (2 * unit, 0))[-basis.shape[1] :]) ** 2 / 2

    def total(values, finer=1):
        return np.add.reduceat(values[: finer * edges[-1]], finer * edges[:-1])

    def bands(x, end):
        return total(power(brief, x, end))

    heard = [0, 0, bands(noisy, ends[1]), bands(noisy, (ends[1] + ends[3]) // 2)]
    kept = usual = voice = before = 0
    for frame, (start, end, ahead) in enumerate(zip(ends, ends[1:], ends[3:]), 1):
        heard, share, now_kept = (
            [*heard[1:], bands(noisy, ahead)],
            1 / min(frame, table.LEVEL_FRAMES),
            bands(theirs, end),
        )
        usual, voice = usual + share * (heard[1] - usual), voice + share * (now_kept.sum() - voice)
        tiny, spectrum = 1e-8 * usual.sum(), power(long, noisy, (end + ahead) // 2)
        last, present, following, latest = (each + tiny for each in heard)
        own, difference, removed = (bands(x, start) + tiny for x in (ours, ours - theirs, noisy - ours))
        features = [
            compared(now_kept + tiny, present),
            *(compared(each, last) for each in (kept + tiny, own, difference)),
            compared(removed, present),
            *(2 * compared(each, present) for each in (last, following, latest)),
            *(compared(present, usual + tiny), compared(present, usual.sum()) + 1),
            *(compared(difference, voice + tiny) + 1, compared(voice + tiny, usual.sum())),
            np.arange(len(present)) / 2.5 - 1,
            2 * total(np.sqrt(spectrum), 2) ** 2 / total(spectrum, 2) / np.diff(edges) - 2.5,
            4 * total(np.abs(spectrum - before), 2) / total(spectrum + before, 2) - 1.5,
        ]
        kept, before = now_kept, spectrum
        yield network(features)[:, 0]


def blended(noisy, ours, theirs, ends, rate, unit):
    """Up to the last frame but two."""
    added, ramp = ours + constants.Blend.RESIDUE * (noisy - ours) - theirs, round(constants.Blend.RAMP_SECONDS * rate)
    lows = [scipy.signal.lfilter(*scipy.signal.butter(1, hertz, fs=rate), added) for hertz in crossovers_at(rate)]
    bands, out, old = np.diff([0 * added, *lows, added], axis=0).T, theirs[: ends[-3]].copy(), 0
    for (start, end), new in zip(itertools.pairwise(ends), _shares(noisy, ours, theirs, ends, rate, unit)):
        moved = np.minimum(np.arange(1, end - start + 1) / ramp, 1)[:, None]
        out[start:end] += np.sum((old + moved * (new - old)) * bands[start:end], axis=1)
        old = new
    return out
