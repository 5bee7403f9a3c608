# build: -O3
"""The encoder's analysis of each segment: the transform, the stereo rotation, the band levels and a bit estimate."""

cimport cython
from libc.math cimport exp2, fabs, floor, log2, rint, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from streambb._engine.lapped cimport Lapped, Window
from streambb._engine.store cimport Store
from ..bitstream.library cimport LOSSLESS, MAX_PAIRS, NEAR_LOSSLESS, PERCEPTUAL, rotate
from ..bitstream.segments cimport MAX_LEVEL, UNITY, Catalog, IntegerLapped, integer_fold, integer_forward
from ..bitstream.segments cimport make_intmdct, mask
from ..bitstream.workspace cimport Workspace
from .rate_control cimport QUALITIES, count_sizes, estimate_demand
from .scalar_quantiser cimport ordinal_of, ruler_for, to_counts
from .stereo cimport Moments, next_angle

import numpy as np


cdef class Draft:
    pass


# In spans; below it, the transform's rounding error is far inside the format's margin.
cdef double LARGEST_SWING = 2.0 ** 30
# The offset moves to a window's mean once it is this many standard deviations plus this many spans away.
cdef double FAR_DEVIATIONS = 2, FAR_SPANS = 2


@cython.final
cdef class Counter:
    def __init__(self, Workspace workspace, scales):
        self.workspace = workspace
        for channel, scale in enumerate(scales):
            self.rulers[channel] = ruler_for(&workspace.catalog.scales[<int>channel], scale.bound, scale.largest)

    cdef void count(self, Draft draft, int channel, const double *samples) noexcept nogil:
        cdef const Ruler *ruler = &self.rulers[channel]
        cdef int64_t *counts = &draft.counts[channel, 0]
        cdef int size = draft.counts.shape[1], k
        if not to_counts(ruler, samples, counts, draft.finished):
            for k in range(draft.finished):
                counts[k] = ordinal_of(samples[k])
            draft.verbatim |= 1 << channel
        if draft.verbatim >> channel & 1 or not to_counts(
            ruler, samples + draft.finished, counts + draft.finished, size - draft.finished
        ):
            draft.forced |= 1 << channel
            return
        cdef double span = 2 * ruler.scale.tolerance + 1, total = 0, energy = 0, peak = 0, value
        for k in range(size):
            value = (counts[k] - counts[0]) / span
            total, energy, peak = total + value, energy + value * value, max(peak, fabs(value))
        cdef double deviation = sqrt(max(energy / size - total / size * total / size, 0))
        cdef double mean = counts[0] / span + total / size
        if fabs(mean - self.offsets[channel]) > FAR_DEVIATIONS * deviation + FAR_SPANS:
            self.offsets[channel] = <int64_t>rint(mean)
        draft.side.offsets[channel] = self.offsets[channel]
        draft.forced |= (peak > LARGEST_SWING) << channel


cdef double STEREO_CHANGE_BITS = 8
# Below these energies a better stereo rotation saves nothing, because there is that much noise anyway.
cdef double LOSSLESS_FLOOR = 0.05  # for each value, from the integer transform's rounding
cdef double WAVEFORM_FLOOR = 0.15  # for each value, in steps, from the quantiser
cdef double PERCEPTUAL_FLOOR = 0.1  # of the band's own, from masking


cdef struct Order:
    void *draft
    Window window


cdef int zero_bits(const int64_t *values, Py_ssize_t count, int most) noexcept nogil:
    # The count of low bits that are zero in all the values, up to `most`.
    cdef int64_t seen = <int64_t>1 << most
    cdef Py_ssize_t index
    for index in range(count):
        seen |= values[index]
    most = 0
    while not seen >> most & 1:
        most += 1
    return most


cdef class Drafter:
    cdef Workspace workspace
    cdef const Catalog *catalog
    cdef dict length_index, overlap_index
    cdef Lapped lapped
    cdef IntegerLapped *integer
    cdef int64_t[:, ::1] folded  # lossless: one window's samples
    cdef Counter counter  # near-lossless only
    cdef double[::1] centred  # one channel of one window, minus its offset
    cdef int stereo[MAX_PAIRS]
    cdef double following  # how closely the step follows a segment's loudness

    def __init__(self, Workspace workspace, header, double following):
        cdef const Catalog *catalog = workspace.catalog
        self.workspace, self.catalog, self.following = workspace, catalog, following
        self.length_index = {catalog.lengths[index]: index for index in range(catalog.length_count)}
        self.overlap_index = {catalog.overlaps[index]: index for index in range(catalog.overlap_count)}
        if catalog.mode == LOSSLESS:
            make_intmdct(workspace.measuring(), workspace.header, catalog)
            self.integer = make_intmdct(workspace.filling(), workspace.header, catalog)
            self.folded = np.zeros((catalog.channels, 2 * catalog.longest + 1), np.int64)
        else:
            self.lapped = Lapped(header.profile)
        if catalog.mode == NEAR_LOSSLESS:
            self.counter, self.centred = Counter(workspace, header.scales), np.zeros(2 * catalog.longest + 1)

    cdef Draft blank(self, shape):
        cdef Draft draft = Draft()
        draft.start, draft.length, draft.left, draft.right = shape
        draft.side.size, draft.finished = draft.length, draft.left + draft.length - draft.right
        draft.side.left = self.overlap_index[draft.left]
        draft.side.right = self.overlap_index[draft.right]
        return draft

    def drafts(self, Store store, list shapes, list worths):
        """Analyses the segments with these shapes. `worths` has, for each, how many real samples it finishes.

        In a mixed stream the result is lazy, because the mode decision for one segment may change the next.
        """
        cdef Draft draft
        cdef list drafts = [self.blank(shape) for shape in shapes]
        for draft, worth in zip(drafts, worths):
            draft.demand.samples, draft.side.length = worth, self.length_index[draft.length]
        if self.catalog.mixed:
            return (self.counted(draft, store) for draft in drafts)
        cdef bytearray storage = bytearray(len(drafts) * sizeof(Order))
        cdef Order *orders = <Order *><char *>storage
        cdef Py_ssize_t index, count = len(drafts)
        for index, draft in enumerate(drafts):
            draft.coefficients = np.empty((self.catalog.channels, draft.length))
            orders[index] = Order(<void *>draft, self.lapped.window(draft.length, draft.left, draft.right))
        with nogil:  # one release of the GIL for all of them, since each release may wake another thread
            for index in range(count):
                self.fill(<Draft>orders[index].draft, orders[index].window, store)
        return drafts

    cdef void fill(self, Draft draft, Window window, Store store) noexcept nogil:
        cdef int channel
        for channel in range(self.catalog.channels):
            self.lapped.forward(
                window, &store.rows[channel, draft.start - store.origin], &draft.coefficients[channel, 0]
            )
        for channel in range(0, self.catalog.channels - 1, 2):
            self.rotate_pair(draft, channel)
        if self.catalog.mode == PERCEPTUAL:
            self.measure_levels(draft)
            self.measure_demand(draft)

    cdef Draft counted(self, Draft draft, Store store):
        draft.counts = np.empty((self.catalog.channels, draft.left + draft.length + draft.right), np.int64)
        cdef const double *samples
        cdef int64_t *counts
        cdef int channel, k
        if self.catalog.mode == NEAR_LOSSLESS:
            with nogil:
                for channel in range(self.catalog.channels):
                    self.counter.count(draft, channel, &store.rows[channel, draft.start - draft.left - store.origin])
            self.transform(draft, draft.forced, 0)
            return draft
        draft.integers = np.empty((self.catalog.channels, draft.length), np.int64)
        with nogil:
            for channel in range(self.catalog.channels):
                samples = &store.rows[channel, draft.start - draft.left - store.origin]
                counts = &draft.counts[channel, 0]
                for k in range(draft.counts.shape[1]):
                    counts[k] = <int>(samples[k] * 8388608)
            self.transform_integers(draft)
            self.predict_pairs(draft)
        return draft

    def transform(self, Draft draft, int direct, int hard):
        """Transforms a segment of a mixed stream again, for these bit masks of direct channels; see sbb_side."""
        cdef Window window
        draft.side.direct, draft.side.hard = direct, hard
        memset(draft.side.stereo, 0, sizeof(draft.side.stereo))
        if self.catalog.mode == LOSSLESS:
            draft.integers = np.zeros((self.catalog.channels, draft.length), np.int64)
            with nogil:
                self.transform_integers(draft)
                self.predict_pairs(draft)
        else:
            window = self.lapped.window(draft.length, draft.left, draft.right)
            draft.coefficients = np.zeros((self.catalog.channels, draft.length))
            with nogil:
                self.transform_counts(draft, window)

    def run_of(self, list drafts):
        """Joins these segments into one run, in which every channel is direct."""
        cdef Draft first = drafts[0], last = drafts[len(drafts) - 1], part
        cdef Draft run = self.blank((first.start, last.start + last.length - first.start, first.left, last.right))
        run.side.run, run.verbatim = True, first.verbatim
        run.counts = np.empty((self.catalog.channels, run.finished + 1), np.int64)
        cdef Py_ssize_t done = 0
        for part in drafts:
            run.counts[:, done:done + part.finished] = part.counts[:, :part.finished]
            done += part.finished
        return run

    cdef void transform_counts(self, Draft draft, Window window) noexcept nogil:
        cdef int channel, k
        cdef int64_t span, offset
        cdef Window own
        for channel in range(self.catalog.channels):
            if draft.side.direct >> channel & 1:
                continue
            span = 2 * self.catalog.scales[channel].tolerance + 1
            offset, own = draft.side.offsets[channel] * span, window
            for k in range(draft.counts.shape[1]):
                self.centred[k] = <double>(draft.counts[channel, k] - offset) / span
            if draft.side.hard >> channel & 1:
                own.left.overlap = 0
            self.lapped.forward(own, &self.centred[draft.left], &draft.coefficients[channel, 0])
        for channel in range(0, self.catalog.channels - 1, 2):
            if not draft.side.direct >> channel & 3:
                self.rotate_pair(draft, channel)

    cdef void transform_integers(self, Draft draft) noexcept nogil:
        # The low bits that are zero in all samples are shifted out first, so 16-bit audio pays nothing for 24 bits.
        cdef int channel, k, left = draft.left, right = draft.right, length = draft.length
        cdef int left_shift = 23, right_shift = 23, shift = 23
        cdef int64_t *x
        for channel in range(self.catalog.channels):
            x = &self.folded[channel, left]
            memcpy(x - left, &draft.counts[channel, 0], draft.counts.shape[1] * sizeof(int64_t))
            left_shift = zero_bits(x - left, 2 * left, left_shift)
            right_shift = zero_bits(x + length - right, 2 * right, right_shift)
        for channel in range(self.catalog.channels):
            if draft.side.direct >> channel & 1:
                continue
            x = &self.folded[channel, left]
            # No coarser than 8 bits, or sparse samples would gain loud rounding noise.
            if not draft.side.hard >> channel & 1:
                integer_fold(self.integer, draft.side.left, min(left_shift, 16), x, 1)
            integer_fold(self.integer, draft.side.right, min(right_shift, 16), x + length, 1)
            shift = zero_bits(x, length, min(shift, 16))
        draft.side.fold_shift, draft.side.shift = min(left_shift, 16), shift
        for channel in range(self.catalog.channels):
            if draft.side.direct >> channel & 1:
                continue
            for k in range(length):
                draft.integers[channel, k] = self.folded[channel, left + k] >> shift
            integer_forward(self.integer, draft.side.length, &draft.integers[channel, 0])

    cdef void predict_pairs(self, Draft draft) noexcept nogil:
        cdef const int *edges = self.catalog.edges[draft.side.length]
        cdef int pair, band, k, weight, best, width
        cdef double xx, xy, yy, kept, changed
        cdef int64_t *x
        cdef int64_t *y
        for pair in range(self.catalog.channels // 2):
            if draft.side.direct >> 2 * pair & 3:
                continue
            x, y, weight = &draft.integers[2 * pair, 0], &draft.integers[2 * pair + 1, 0], self.stereo[pair]
            for band in range(self.catalog.band_counts[draft.side.length]):
                xx, xy, yy, width = 1e-9, 0, 0, edges[band + 1] - edges[band]
                for k in range(edges[band], edges[band + 1]):
                    xx, xy, yy = xx + <double>x[k] * x[k], xy + <double>x[k] * y[k], yy + <double>y[k] * y[k]
                best = <int>floor(min(max(16 * xy / xx, -32), 32) + 0.5)
                kept = max(yy - xy * weight / 8 + xx * weight * weight / 256, 0) + LOSSLESS_FLOOR * width
                changed = max(yy - xy * best / 8 + xx * best * best / 256, 0) + LOSSLESS_FLOOR * width
                if width * log2(kept / changed) > 2 * STEREO_CHANGE_BITS:
                    weight = best
                draft.side.stereo[pair][band] = weight
                for k in range(edges[band], edges[band + 1]):
                    y[k] -= (weight * x[k] + 8) >> 4
            self.stereo[pair] = draft.side.stereo[pair][0]

    cdef void rotate_pair(self, Draft draft, int channel) noexcept nogil:
        cdef const int *edges = self.catalog.edges[draft.side.length]
        cdef double *x = &draft.coefficients[channel, 0]
        cdef double *y = &draft.coefficients[channel + 1, 0]
        cdef int band, k, width, counted, angle = self.stereo[channel // 2]
        cdef double xx, xy, yy, noise, unit = 1 / self.catalog.step
        for band in range(self.catalog.band_counts[draft.side.length]):
            xx, xy, yy, width = 0, 0, 0, edges[band + 1] - edges[band]
            for k in range(edges[band], edges[band + 1]):
                xx += (x[k] * unit) * (x[k] * unit)
                xy += (x[k] * unit) * (y[k] * unit)
                yy += (y[k] * unit) * (y[k] * unit)
            noise = PERCEPTUAL_FLOOR * (xx + yy) + 1e-60 if self.catalog.mode == PERCEPTUAL else WAVEFORM_FLOOR * width
            counted = min(width, 64) if self.catalog.mode == PERCEPTUAL else width
            angle = next_angle(angle, Moments(xx, xy, yy), noise, counted, STEREO_CHANGE_BITS)
            draft.side.stereo[channel // 2][band] = angle
            rotate(x + edges[band], y + edges[band], width, angle)
        self.stereo[channel // 2] = draft.side.stereo[channel // 2][0]

    cdef void measure_levels(self, Draft draft) noexcept nogil:
        cdef const int *edges = self.catalog.edges[draft.side.length]
        cdef int bands = self.catalog.band_counts[draft.side.length], channel, band, k
        cdef double energy, level, loudest = 0, loudness = 1e-30
        for channel in range(self.catalog.channels):
            for band in range(bands):
                energy = 1e-60
                for k in range(edges[band], edges[band + 1]):
                    energy += draft.coefficients[channel, k] * draft.coefficients[channel, k]
                level = min(max(UNITY + 4 * log2(energy / (edges[band + 1] - edges[band])), 0), MAX_LEVEL)
                draft.levels[channel][band] = level
                loudest = max(loudest, level)
                loudness += exp2((level - UNITY) / 16) / (bands * self.catalog.channels)
        # Bands 120 dB under the loudest, or 190 dB under full scale, are silence.
        cdef double quietest = max(loudest - 160, UNITY - 250)
        for channel in range(self.catalog.channels):
            draft.side.tops[channel] = 0
            for band in range(bands):
                if draft.levels[channel][band] > quietest:
                    draft.side.tops[channel] = band + 1
                draft.levels[channel][band] = max(draft.levels[channel][band], quietest)
                draft.side.levels[channel][band] = <int>(draft.levels[channel][band] + 0.5)
        draft.offset = <int>floor((self.following - self.catalog.masking.exponent / 16.0) * 8 * log2(loudness) + 0.5)

    cdef void measure_demand(self, Draft draft) noexcept nogil:
        cdef const int *edges = self.catalog.edges[draft.side.length]
        cdef int counts[QUALITIES]
        cdef int channel, band, base, side_bits = 8
        memset(counts, 0, sizeof(counts))
        mask(self.catalog, draft.side.length, draft.side.levels, draft.side.steps)
        for channel in range(self.catalog.channels):
            for band in range(draft.side.tops[channel]):
                side_bits += 2
                base = QUALITIES // 2 - ((draft.side.steps[channel][band] - UNITY) >> 1) - draft.offset
                count_sizes(&draft.coefficients[channel, edges[band]], edges[band + 1] - edges[band], base, counts)
        estimate_demand(counts, side_bits, &draft.demand)
