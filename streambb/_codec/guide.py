"""Sets the search to minimise the coder's own estimate of bits and error."""

import math

import numpy as np

from .._engine.grid import Grid
from .._engine.scoring import KernelScorer, Scorer
from .header import LOSSLESS, PERCEPTUAL, Header
from .layout import band_edges
from .weighting import Weighting

SLOPE = 0.11  # the squared error, in steps, that one bit is worth


def side_prices(header: Header, grid: Grid) -> np.ndarray:
    """Bits for the shape and the bands of each (length, left, right)."""
    lengths = np.array([*grid.length_values, grid.longest])[:, None, None]
    left, right = np.array(grid.overlap_values)[:, None], np.array(grid.overlap_values)
    choices = np.maximum(np.sum((left + right <= lengths) & (right >= header.overlaps[0]), axis=2, keepdims=True), 1)
    fresh = 0.5 + math.log2(len(grid.length_values)) * 0.7 + np.log2(choices)
    # Only a segment with equal overlaps can be a repeat, and a full-overlap one usually is.
    shape = np.where((left == right) & (2 * left == lengths), np.minimum(fresh, 2.5), fresh)
    bands = np.array([len(band_edges(int(length), header.bands)) - 1 for length in lengths.flat])[:, None, None]
    per_band = 1.5 if header.mode == PERCEPTUAL else 0.2
    return 0.8 * shape + 2 + per_band * bands * header.channels


def scorer_for(header: Header, grid: Grid) -> Scorer:
    if len(grid.length_values) == 1 and grid.inner_overlap_count == 1:
        return Scorer(grid)
    # Under a step, the rate cost grows as the squared error does; this unit prices that error as the quantiser does.
    unit = {PERCEPTUAL: 1.0, LOSSLESS: 2.0**-14}.get(header.mode, header.step / 4)
    return KernelScorer(grid, header.profile, "rate", unit, prices=side_prices(header, grid))


def weighting_for(header: Header, bitrate: float) -> Weighting:
    bits = bitrate / min(header.rate, 40_000) / header.channels
    return Weighting(header.channels, header.rate, 0.08 * 2**-bits)
