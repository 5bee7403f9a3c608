# build: -O3 -fno-trapping-math
"""The encoder's analysis of each segment: the transform, the stereo rotation, the band levels and a bit estimate."""

cimport cython
from libc.math cimport exp2, fabs, floor, log2, rint, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from streambb._engine.kernel cimport sbb_kernel
from streambb._engine.lapped cimport Lapped, Window
from streambb._engine.scoring cimport active_kernel
from streambb._engine.store cimport Store
from ..bitstream.library cimport LOSSLESS, MAX_PAIRS, NEAR_LOSSLESS, PERCEPTUAL, rotate
from ..bitstream.segments cimport MAX_LEVEL, UNITY, Config, IntegerLapped, integer_fold, integer_forward
from ..bitstream.segments cimport make_intmdct, mask
from ..bitstream.workspace cimport Workspace
from .rate_control cimport QUALITIES, count_sizes, estimate_demand
from .scalar_quantiser cimport ordinal_of, quantiser_for, to_counts
from .stereo cimport Moments, next_angle

import numpy as np


cdef class AnalysedSegment:
    pass


# In spans; below it, the transform's rounding error is far inside the format's margin.
cdef double LARGEST_SWING = 2.0 ** 30
# The offset moves to a window's mean once it is this many standard deviations plus this many spans away.
cdef double FAR_DEVIATIONS = 2, FAR_SPANS = 2


@cython.final
cdef class WindowQuantiser:
    def __init__(self, Workspace workspace, scales):
        self.workspace = workspace
        for channel, scale in enumerate(scales):
            self.quantisers[channel] = quantiser_for(&workspace.config.scales[<int>channel], scale.bound, scale.largest)

    cdef void count(self, AnalysedSegment segment, int channel, const double *samples) noexcept nogil:
        cdef const ScalarQuantiser *quantiser = &self.quantisers[channel]
        cdef int64_t *counts = &segment.counts[channel, 0]
        cdef int size = segment.counts.shape[1], k
        if not to_counts(quantiser, samples, counts, segment.finished):
            for k in range(segment.finished):
                counts[k] = ordinal_of(samples[k])
            segment.verbatim |= 1 << channel
        if segment.verbatim >> channel & 1 or not to_counts(
            quantiser, samples + segment.finished, counts + segment.finished, size - segment.finished
        ):
            segment.forced |= 1 << channel
            return
        cdef double span = 2 * quantiser.scale.tolerance + 1, total = 0, energy = 0, peak = 0, value
        for k in range(size):
            value = counts[k] - counts[0]
            total, energy, peak = total + value, energy + value * value, max(peak, fabs(value))
        total, energy, peak = total / span, energy / span / span, peak / span
        cdef double deviation = sqrt(max(energy / size - total / size * total / size, 0))
        cdef double mean = counts[0] / span + total / size
        if fabs(mean - self.offsets[channel]) > FAR_DEVIATIONS * deviation + FAR_SPANS:
            self.offsets[channel] = <int64_t>rint(mean)
        segment.side.offsets[channel] = self.offsets[channel]
        segment.forced |= (peak > LARGEST_SWING) << channel


cdef double STEREO_CHANGE_BITS = 8
# Below these energies a better stereo rotation saves nothing, because there is that much noise anyway.
cdef double LOSSLESS_FLOOR = 0.05  # for each value, from the integer transform's rounding
cdef double WAVEFORM_FLOOR = 0.15  # for each value, in steps, from the quantiser
cdef double PERCEPTUAL_FLOOR = 0.1  # of the band's own, from masking


cdef struct Order:
    void *segment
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


cdef class SegmentAnalysis:
    cdef Workspace workspace
    cdef const Config *config
    cdef dict length_index, overlap_index
    cdef Lapped lapped
    cdef const sbb_kernel *kernel
    cdef IntegerLapped *integer
    cdef int64_t[:, ::1] folded  # lossless: one window's samples
    cdef WindowQuantiser window_quantiser  # near-lossless only
    cdef double[::1] centred  # one channel of one window, minus its offset
    cdef int stereo[MAX_PAIRS]
    cdef double following  # how closely the step follows a segment's loudness

    def __init__(self, Workspace workspace, header, double following):
        cdef const Config *config = workspace.config
        self.workspace, self.config, self.following, self.kernel = workspace, config, following, active_kernel()
        self.length_index = {config.lengths[index]: index for index in range(config.length_count)}
        self.overlap_index = {config.overlaps[index]: index for index in range(config.overlap_count)}
        if config.mode == LOSSLESS:
            make_intmdct(workspace.measuring(), workspace.header, config)
            self.integer = make_intmdct(workspace.filling(), workspace.header, config)
            self.folded = np.zeros((config.channels, 2 * config.longest + 1), np.int64)
        else:
            self.lapped = Lapped(header.profile, quick=config.mode == PERCEPTUAL)
        if config.mode == NEAR_LOSSLESS:
            self.window_quantiser = WindowQuantiser(workspace, header.scales)
            self.centred = np.zeros(2 * config.longest + 1)

    cdef AnalysedSegment blank(self, shape):
        cdef AnalysedSegment segment = AnalysedSegment()
        segment.start, segment.length, segment.left, segment.right = shape
        segment.side.size, segment.finished = segment.length, segment.left + segment.length - segment.right
        segment.side.left = self.overlap_index[segment.left]
        segment.side.right = self.overlap_index[segment.right]
        return segment

    def analyse(self, Store store, list shapes, list finished_counts):
        """Analyses the segments with these shapes. `finished_counts` has, for each, how many real samples it finishes.

        In a mixed stream the result is lazy, because the mode decision for one segment may change the next. Its
        near-lossless segments still lack their `transform`, which the mode decision may do without.
        """
        cdef AnalysedSegment segment
        cdef list segments = [self.blank(shape) for shape in shapes]
        for segment, finished_count in zip(segments, finished_counts):
            segment.demand.samples, segment.side.length = finished_count, self.length_index[segment.length]
        if self.config.mixed:
            return (self.counted(segment, store) for segment in segments)
        cdef bytearray storage = bytearray(len(segments) * sizeof(Order))
        cdef Order *orders = <Order *><char *>storage
        cdef Py_ssize_t index, count = len(segments)
        for index, segment in enumerate(segments):
            segment.coefficients = np.empty((self.config.channels, segment.length))
            orders[index] = Order(<void *>segment, self.lapped.window(segment.length, segment.left, segment.right))
        with nogil:  # one release of the GIL for all of them, since each release may wake another thread
            for index in range(count):
                self.fill(<AnalysedSegment>orders[index].segment, orders[index].window, store)
        return segments

    cdef void fill(self, AnalysedSegment segment, Window window, Store store) noexcept nogil:
        cdef int channel
        for channel in range(self.config.channels):
            self.lapped.forward(
                window, &store.rows[channel, segment.start - store.origin], &segment.coefficients[channel, 0]
            )
        for channel in range(0, self.config.channels - 1, 2):
            self.rotate_pair(segment, channel)
        if self.config.mode == PERCEPTUAL:
            self.measure_levels(segment)
            self.measure_demand(segment)

    cdef AnalysedSegment counted(self, AnalysedSegment segment, Store store):
        segment.counts = np.empty((self.config.channels, segment.left + segment.length + segment.right), np.int64)
        cdef const double *samples
        cdef int64_t *counts
        cdef int channel, k
        if self.config.mode == NEAR_LOSSLESS:
            with nogil:
                for channel in range(self.config.channels):
                    samples = &store.rows[channel, segment.start - segment.left - store.origin]
                    self.window_quantiser.count(segment, channel, samples)
            return segment
        segment.integers = np.empty((self.config.channels, segment.length), np.int64)
        with nogil:
            for channel in range(self.config.channels):
                samples = &store.rows[channel, segment.start - segment.left - store.origin]
                counts = &segment.counts[channel, 0]
                for k in range(segment.counts.shape[1]):
                    counts[k] = <int>(samples[k] * 8388608)
            self.transform_integers(segment)
            self.predict_pairs(segment)
        return segment

    def transform(self, AnalysedSegment segment, int direct, int was_direct):
        """Transforms a segment of a mixed stream again, for these bit masks of direct channels; see sbb_side."""
        cdef Window window
        segment.side.direct, segment.side.was_direct = direct, was_direct
        memset(segment.side.stereo, 0, sizeof(segment.side.stereo))
        if self.config.mode == LOSSLESS:
            segment.integers = np.zeros((self.config.channels, segment.length), np.int64)
            with nogil:
                self.transform_integers(segment)
                self.predict_pairs(segment)
        else:
            window = self.lapped.window(segment.length, segment.left, segment.right)
            segment.coefficients = np.zeros((self.config.channels, segment.length))
            with nogil:
                self.transform_counts(segment, window)

    def run_of(self, list segments):
        """Joins these segments into one run, in which every channel is direct."""
        cdef AnalysedSegment first = segments[0], last = segments[len(segments) - 1], part
        shape = first.start, last.start + last.length - first.start, first.left, last.right
        cdef AnalysedSegment run = self.blank(shape)
        run.side.run, run.verbatim = True, first.verbatim
        run.counts = np.empty((self.config.channels, run.finished + 1), np.int64)
        cdef Py_ssize_t done = 0
        for part in segments:
            run.counts[:, done:done + part.finished] = part.counts[:, :part.finished]
            done += part.finished
        return run

    cdef void transform_counts(self, AnalysedSegment segment, Window window) noexcept nogil:
        cdef int channel, k
        cdef int64_t span, offset
        cdef double per_span
        cdef Window own
        for channel in range(self.config.channels):
            if segment.side.direct >> channel & 1:
                continue
            span = 2 * self.config.scales[channel].tolerance + 1
            offset, per_span, own = segment.side.offsets[channel] * span, 1.0 / span, window
            for k in range(segment.counts.shape[1]):
                self.centred[k] = (segment.counts[channel, k] - offset) * per_span
            if segment.side.was_direct >> channel & 1:
                own.left.overlap = 0
            self.lapped.forward(own, &self.centred[segment.left], &segment.coefficients[channel, 0])
        for channel in range(0, self.config.channels - 1, 2):
            if not segment.side.direct >> channel & 3:
                self.rotate_pair(segment, channel)

    cdef void transform_integers(self, AnalysedSegment segment) noexcept nogil:
        # The low bits that are zero in all samples are shifted out first, so 16-bit audio pays nothing for 24 bits.
        cdef int channel, k, left = segment.left, right = segment.right, length = segment.length
        cdef int left_shift = 23, right_shift = 23, shift = 23
        cdef int64_t *x
        for channel in range(self.config.channels):
            x = &self.folded[channel, left]
            memcpy(x - left, &segment.counts[channel, 0], segment.counts.shape[1] * sizeof(int64_t))
            left_shift = zero_bits(x - left, 2 * left, left_shift)
            right_shift = zero_bits(x + length - right, 2 * right, right_shift)
        for channel in range(self.config.channels):
            if segment.side.direct >> channel & 1:
                continue
            x = &self.folded[channel, left]
            # No coarser than 8 bits, or sparse samples would gain loud rounding noise.
            if not segment.side.was_direct >> channel & 1:
                integer_fold(self.integer, segment.side.left, min(left_shift, 16), x, 1)
            integer_fold(self.integer, segment.side.right, min(right_shift, 16), x + length, 1)
            shift = zero_bits(x, length, min(shift, 16))
        segment.side.fold_shift, segment.side.shift = min(left_shift, 16), shift
        for channel in range(self.config.channels):
            if segment.side.direct >> channel & 1:
                continue
            for k in range(length):
                segment.integers[channel, k] = self.folded[channel, left + k] >> shift
            integer_forward(self.integer, segment.side.length, &segment.integers[channel, 0])

    cdef void predict_pairs(self, AnalysedSegment segment) noexcept nogil:
        cdef const int *edges = self.config.edges[segment.side.length]
        cdef int pair, band, k, weight, best, width
        cdef double xx, xy, yy, kept, changed
        cdef int64_t *x
        cdef int64_t *y
        for pair in range(self.config.channels // 2):
            if segment.side.direct >> 2 * pair & 3:
                continue
            x, y, weight = &segment.integers[2 * pair, 0], &segment.integers[2 * pair + 1, 0], self.stereo[pair]
            for band in range(self.config.band_counts[segment.side.length]):
                xx, xy, yy, width = 1e-9, 0, 0, edges[band + 1] - edges[band]
                for k in range(edges[band], edges[band + 1]):
                    xx, xy, yy = xx + <double>x[k] * x[k], xy + <double>x[k] * y[k], yy + <double>y[k] * y[k]
                best = <int>floor(min(max(16 * xy / xx, -32), 32) + 0.5)
                kept = max(yy - xy * weight / 8 + xx * weight * weight / 256, 0) + LOSSLESS_FLOOR * width
                changed = max(yy - xy * best / 8 + xx * best * best / 256, 0) + LOSSLESS_FLOOR * width
                if width * log2(kept / changed) > 2 * STEREO_CHANGE_BITS:
                    weight = best
                segment.side.stereo[pair][band] = weight
                for k in range(edges[band], edges[band + 1]):
                    y[k] -= (weight * x[k] + 8) >> 4
            self.stereo[pair] = segment.side.stereo[pair][0]

    cdef void rotate_pair(self, AnalysedSegment segment, int channel) noexcept nogil:
        cdef const int *edges = self.config.edges[segment.side.length]
        cdef double *x = &segment.coefficients[channel, 0]
        cdef double *y = &segment.coefficients[channel + 1, 0]
        cdef int band, k, width, counted, angle = self.stereo[channel // 2]
        cdef double xx, xy, yy, noise, unit = 1 / self.config.step
        for band in range(self.config.band_counts[segment.side.length]):
            k, width = edges[band], edges[band + 1] - edges[band]
            if self.config.mode == PERCEPTUAL:  # its unit is 1, and its samples are too small to overflow
                xx, yy = self.kernel.energy(x + k, width), self.kernel.energy(y + k, width)
                xy = self.kernel.dot(x + k, y + k, width)
            else:
                xx = xy = yy = 0
                for k in range(edges[band], edges[band + 1]):
                    xx += (x[k] * unit) * (x[k] * unit)
                    xy += (x[k] * unit) * (y[k] * unit)
                    yy += (y[k] * unit) * (y[k] * unit)
            noise = PERCEPTUAL_FLOOR * (xx + yy) + 1e-60 if self.config.mode == PERCEPTUAL else WAVEFORM_FLOOR * width
            counted = min(width, 64) if self.config.mode == PERCEPTUAL else width
            angle = next_angle(angle, Moments(xx, xy, yy), noise, counted, STEREO_CHANGE_BITS)
            segment.side.stereo[channel // 2][band] = angle
            rotate(x + edges[band], y + edges[band], width, angle)
        self.stereo[channel // 2] = segment.side.stereo[channel // 2][0]

    cdef void measure_levels(self, AnalysedSegment segment) noexcept nogil:
        cdef const int *edges = self.config.edges[segment.side.length]
        cdef int bands = self.config.band_counts[segment.side.length], channel, band, width
        cdef double energy, level, loudest = 0, loudness = 1e-30
        for channel in range(self.config.channels):
            for band in range(bands):
                width = edges[band + 1] - edges[band]
                energy = 1e-60 + self.kernel.energy(&segment.coefficients[channel, edges[band]], width)
                level = min(max(UNITY + 4 * log2(energy / width), 0), MAX_LEVEL)
                segment.levels[channel][band] = level
                loudest = max(loudest, level)
                loudness += exp2((level - UNITY) / 16) / (bands * self.config.channels)
        # Bands 120 dB under the loudest, or 190 dB under full scale, are silence.
        cdef double quietest = max(loudest - 160, UNITY - 250)
        for channel in range(self.config.channels):
            segment.side.tops[channel] = 0
            for band in range(bands):
                if segment.levels[channel][band] > quietest:
                    segment.side.tops[channel] = band + 1
                segment.levels[channel][band] = max(segment.levels[channel][band], quietest)
                segment.side.levels[channel][band] = <int>(segment.levels[channel][band] + 0.5)
        segment.offset = <int>floor((self.following - self.config.masking.exponent / 16.0) * 8 * log2(loudness) + 0.5)

    cdef void measure_demand(self, AnalysedSegment segment) noexcept nogil:
        cdef const int *edges = self.config.edges[segment.side.length]
        cdef int counts[QUALITIES]
        cdef int channel, band, base, side_bits = 8
        memset(counts, 0, sizeof(counts))
        mask(self.config, segment.side.length, segment.side.levels, segment.side.steps)
        for channel in range(self.config.channels):
            for band in range(segment.side.tops[channel]):
                side_bits += 2
                base = QUALITIES // 2 - ((segment.side.steps[channel][band] - UNITY) >> 1) - segment.offset
                count_sizes(&segment.coefficients[channel, edges[band]], edges[band + 1] - edges[band], base, counts)
        estimate_demand(counts, side_bits, &segment.demand)
