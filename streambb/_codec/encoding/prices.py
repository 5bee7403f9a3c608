"""The search's cost for coding: an estimate of the coder's bits and error, with the side information."""

import math

import numpy as np

from streambb._engine.grid import Grid
from streambb._engine.scoring import KernelScorer, Scorer

from ..bitstream.header import LOSSLESS, PERCEPTUAL, Header
from ..bitstream.workspace import Workspace, band_count
from .search_filters import Downmix, MeanRemoval, Weighting
from .settings import PARCEL_SHARE, Settings

SLOPE = 0.11  # the squared error, in steps, that one bit is worth

# Measured sizes in bits: a parcel's header, an envelope, each band of it, and what both add in a key parcel.
HEAD_BITS, ENVELOPE_BITS, BAND_BITS, FRESH_BITS, FRESH_BAND_BITS = 28, 9, 3, 10, 0.8
RECORD_BITS = 68  # what a full record adds to a short one
# The cost does not see pre-echo, lost context, or what a short overlap costs the next segment. So a segment that is
# shorter or longer than usual must save this share of the bits, and a short overlap must save this many bits.
SHORTER_SHARE, LONGER_SHARE, SHORT_OVERLAP_BITS = 0.16, 0.06, 20
# Bits for a segment's shape. Only some lengths are allowed at each place, so a length costs a share of log2(lengths).
FLAG_BITS, LENGTH_SHARE, REPEAT_BITS = 0.5, 0.7, 2.5
SHAPE_SHARE = 0.8  # the search pays this share of those bits, since repeated shapes are cheaper
# Bits for each segment; for each band whose envelope is predicted from the last; and for each band with no envelope.
SEGMENT_BITS, FOLLOWING_BAND_BITS, PLAIN_BAND_BITS = 2, 1.5, 0.2
# The weighted signal is scaled to an rms of 2**bits / this, in steps. The second value is for a latency bound, under
# which parcel headers take more of the bits.
WEIGHTED_STEP, BOUNDED_WEIGHTED_STEP = 0.08, 0.16
QUICK_GAIN = 2  # the quick search sees the signal this much louder, which makes up for its fewer candidates


def _shapes(grid: Grid) -> tuple[np.ndarray, ...]:
    overlaps = np.array(grid.overlap_values)
    return np.array([*grid.length_values, grid.longest])[:, None, None], overlaps[:, None], overlaps


def _band_counts(header: Header, lengths: np.ndarray) -> np.ndarray:
    counts = [band_count(int(length), header.bands) for length in lengths.flat]
    return header.channels * np.reshape(counts, lengths.shape)


def _key_and_record_shares(settings: Settings, latency: int) -> tuple[float, float]:
    """The share of the parcels that are key parcels, and the share that need a full record."""
    if settings.packets:
        return 1, 0
    rate = settings.header.rate
    keys = latency / max(settings.recovery - latency, latency)
    return keys, 1 if (settings.bitrate or 0) * PARCEL_SHARE * latency / rate >= 8 * 128 else keys


def side_prices(settings: Settings, grid: Grid) -> np.ndarray:
    """The bits of side information for each (length, left, right).

    Under a latency bound, that includes the segment's share of a parcel header and of a key parcel's envelope.
    """
    header, (lengths, left, right) = settings.header, _shapes(grid)
    choices = np.maximum(np.sum((left + right <= lengths) & (right >= header.overlaps[0]), axis=2, keepdims=True), 1)
    fresh = FLAG_BITS + math.log2(len(grid.length_values)) * LENGTH_SHARE + np.log2(choices)
    # Only a segment with equal overlaps can be coded as a repeat, and one with full overlaps usually is.
    shape = np.where((left == right) & (2 * left == lengths), np.minimum(fresh, REPEAT_BITS), fresh)
    bands, perceptual = _band_counts(header, lengths), header.mode == PERCEPTUAL
    if settings.latency is None:
        return SHAPE_SHARE * shape + SEGMENT_BITS + (FOLLOWING_BAND_BITS if perceptual else PLAIN_BAND_BITS) * bands
    own = ENVELOPE_BITS + BAND_BITS * bands if perceptual else SEGMENT_BITS + PLAIN_BAND_BITS * bands
    keys, records = _key_and_record_shares(settings, settings.latency)
    head = HEAD_BITS + RECORD_BITS * records + (FRESH_BITS + FRESH_BAND_BITS * bands) * keys * perceptual
    sharing = np.maximum(np.minimum(settings.latency - left - right, settings.parcel_samples) // lengths, 1)
    return SHAPE_SHARE * shape + own + head / sharing


def _margins(settings: Settings, grid: Grid) -> np.ndarray | float:
    if not (settings.usual_length and settings.bitrate):
        return 0
    lengths, _, right = _shapes(grid)
    share = SHORTER_SHARE * (lengths < settings.usual_length) + LONGER_SHARE * (lengths > settings.usual_length)
    return share * settings.bitrate / settings.header.rate * lengths + SHORT_OVERLAP_BITS * (right < right.max())


def coding_scorer(settings: Settings, grid: Grid) -> Scorer:
    header = settings.header
    if len(grid.length_values) == 1 and grid.inner_overlap_count == 1:
        return Scorer(grid)
    # Below one step, the rate cost grows like the squared error. With this unit it prices that error as the quantiser
    # does.
    unit = {PERCEPTUAL: 1.0, LOSSLESS: 2.0**-14}.get(header.mode, header.step / 4)
    prices = (side_prices(settings, grid) + _margins(settings, grid)) / (2 if settings.downmix else 1)
    return KernelScorer(grid, header.profile, "rate", unit, prices=prices)


def search_filters(settings: Settings, workspace: Workspace) -> list[Weighting | MeanRemoval | Downmix]:
    """The filters that the samples go through, in order, before the search sees them."""
    header, filters = settings.header, list[Weighting | MeanRemoval | Downmix]()
    if header.scales:
        filters.append(MeanRemoval(workspace, header.scales))
    if settings.bitrate:
        bits = settings.bitrate / min(header.rate, 40_000) / header.channels
        step = WEIGHTED_STEP if settings.latency is None else BOUNDED_WEIGHTED_STEP
        filters.append(Weighting(header.channels, header.rate, step * 2**-bits / (QUICK_GAIN if settings.quick else 1)))
    if settings.downmix:
        filters.append(Downmix(header.rate))
    return filters
