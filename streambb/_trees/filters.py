"""Orthogonal filter banks, and the filters that complete them at a border.

After Herley, Kovačević, Ramchandran and Vetterli, "Tilings of the time-frequency plane".
"""

from typing import Any

import numpy as np

from streambb._core.checks import as_floats
from streambb._core.optional import require
from streambb._engine.types import Floats

MAX_TAPS, MAX_BANDS = 256, 32


def filters_of(wavelet: Any) -> Floats:
    """(bands, taps), from the lowest band up, as they lie over the samples."""
    if isinstance(wavelet, str):
        pywt = require("pywt")
        try:
            wavelet = pywt.Wavelet(wavelet)
        except (ValueError, TypeError):
            raise ValueError(f"unknown wavelet {wavelet!r}; try 'haar', 'db4', 'sym8' or 'coif2'") from None
    named = hasattr(wavelet, "dec_lo")
    filters = as_floats([wavelet.dec_lo[::-1], wavelet.dec_hi[::-1]] if named else wavelet, "the filter bank")
    if filters.ndim != 2 or not (2 <= len(filters) <= MAX_BANDS and 0 < filters.shape[1] <= MAX_TAPS):
        raise ValueError(
            f"a filter bank is 2 to {MAX_BANDS} rows of at most {MAX_TAPS} taps, not shape {filters.shape}"
        )
    filters = np.pad(filters, ((0, 0), (0, -filters.shape[1] % len(filters))))
    rows = shifted_rows(filters, 0, filters.shape[1] // len(filters), 2 * filters.shape[1])
    if not np.allclose(rows @ rows.T, np.eye(len(rows)), rtol=0, atol=1e-9):
        raise ValueError(f"{getattr(wavelet, 'name', 'this filter bank')} is not orthogonal; try 'db4' or 'sym8'")
    return filters[np.argsort(-np.sum(filters[:, 1:] * filters[:, :-1], axis=1), kind="stable")]


def shifted_rows(filters: Floats, offset: int, count: int, size: int, wrap: bool = False) -> Floats:
    """`count` shifts of each filter, the first at `offset`, cut or wrapped to `size` samples. Bands alternate."""
    bands, taps = filters.shape
    rows = np.zeros((count, bands, size))
    for shift in range(count):
        columns = offset + bands * shift + np.arange(taps)
        inside = np.full(taps, True) if wrap else (columns >= 0) & (columns < size)
        np.add.at(rows[shift].T, columns[inside] % size, filters.T[inside])
    return rows.reshape(-1, size)


def alignment(filters: Floats) -> tuple[int, int]:
    """Where the first whole filter starts, and how many outputs of each band come before it."""
    bands, taps = filters.shape
    missing = round(float(np.sum(np.arange(taps)[::-1] // bands * filters**2)))  # the rank of the cut-off tails
    missing = taps - bands - missing
    return -missing % bands, -(-missing // bands)


def complete(whole: Floats, counts: list[int], likes: Floats) -> list[Floats]:
    """For each band, `counts` rows that complete the rows `whole`, of which these are the parts near a border.

    Gram-Schmidt leaves a rotation free. It is spent on giving the low band the polynomials, so that the others
    keep vanishing moments, and on putting each band's rows in the order of time. `likes` settle the signs.
    """
    size, total = whole.shape[1], sum(counts)
    if not total:
        return [np.zeros((0, size))] * len(counts)
    space = np.linalg.eigh(whole.T @ whole)[1][:, :total]
    polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, size), max(counts[0] - 1, 0))
    space = space @ np.linalg.qr(space.T @ polynomials, mode="complete")[0]
    rest, slopes = space[:, counts[0] :], np.diff(space[:, counts[0] :], axis=0)
    space[:, counts[0] :] = rest @ np.linalg.eigh(slopes.T @ slopes)[1]
    bands = []
    for band, part in enumerate(np.split(space, np.cumsum(counts)[:-1], axis=1)):
        rows = (part @ np.linalg.eigh(part.T * np.arange(size) @ part)[1]).T
        matches = rows @ likes[band :: len(counts)].T if band else rows.sum(axis=1, keepdims=True)
        strongest = np.take_along_axis(matches, np.abs(matches).argmax(axis=1)[:, None], axis=1)
        bands.append(np.where(strongest < 0, -rows, rows))
    return bands


def border_rows(filters: Floats, size: int) -> tuple[list[Floats], list[Floats]]:
    """For each band, the rows over all `size` samples that come before its whole filters, and those after."""
    (bands, taps), (offset, before) = filters.shape, alignment(filters)
    count = max((size - offset - taps) // bands + 1, 0)
    whole = shifted_rows(filters, offset, count, size)
    likes = shifted_rows(filters, offset - bands * before, size // bands + 1, size)
    missing = [(size - band + bands - 1) // bands - count for band in range(bands)]
    reach = offset + taps - bands
    if bands * count < taps - bands or not count:  # the two borders meet
        rows = complete(whole, missing, likes)
        return [each[:before] for each in rows], [each[before:] for each in rows]
    first = offset + bands * count
    left = complete(whole[:, :reach], [before] * bands, likes[:, :reach])
    right = complete(whole[:, first:], [each - before for each in missing], likes[:, first:])
    return [np.pad(each, ((0, 0), (0, size - reach))) for each in left], [
        np.pad(each, ((0, 0), (first, 0))) for each in right
    ]
