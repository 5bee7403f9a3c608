# build: -O3
"""The analysis of one frame: long-term prediction (LTP), stereo rotation, windows and envelope."""

cimport cython
from libc.math cimport INFINITY, exp2, floor, log2
from libc.stdint cimport uint16_t
from libc.string cimport memcpy, memset

from streambb._engine.dct cimport run_dct4
from ...bitstream.library cimport ANGLES, CERTAIN, amplitude, rotate
from ...bitstream.frame.syntax cimport GAINS, LOUDEST, MAX_SEGMENTS, QUIETEST, SHIFT_UNIT, STRONGER, Segment
from ...bitstream.frame.syntax cimport continuation, gain_of, level_segments, mask_frame, shift_of
from ...bitstream.frame.syntax cimport transform_frame, trained_priors
from ..rate_control cimport QUALITIES, count_sizes, estimate_demand
from ..stereo cimport Moments, next_angle

import numpy as np

# Levels are in eighths of an octave.
cdef double GAIN_SCALE = 1.6  # a step, in the units whose logarithm prices a coefficient
cdef double GAIN_WORTH = 1.5  # a bit saved by prediction, in bits of side information: it also lowers the error
cdef double LAG_BITS = 10.3
cdef double ANGLE_BITS = 6
cdef double STEREO_FLOOR = 0.034  # the share of a pair's energy under which turning gains nothing
cdef double STEP_MEMORY = 0.53  # how far a quieter frame before holds the search's steps down
cdef double SEARCH_SCALE = 2.0  # a step, in the units of the search's rate cost
cdef double SHORT_EDGE_SHARE = 0.018, SHORT_EDGE_BITS = 5
cdef double DEPTH = 120  # under the loudest band, where silence begins
cdef double LOUDNESS_UNIT = 9.8  # the rise in a band's level that doubles its part of the loudness
cdef double FOLLOWING = 0.64  # the step goes as this power of the loudness
cdef double WIDTH_EXPONENT = -0.44  # of a band's weight in a segment's offset: the narrow bands matter most


@cython.final
cdef class Sketch:
    def __init__(self, Workspace workspace):
        self.targets = np.zeros((workspace.geometry.channels, workspace.geometry.length))
        self.demand.samples = workspace.geometry.length


cdef double step_at(Sketch sketch, double quality) noexcept nogil:
    return sketch.anchor + 2 * (quality - QUALITIES // 2)


cdef inline double band_step(Sketch sketch, int quality, int channel, int band) noexcept nogil:
    return step_at(sketch, quality) + sketch.frame.shaped[channel][band] - sketch.frame.peak


cdef inline double product(const double *a, const double *b, int first, int end) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(first, end):
        total += a[k] * b[k]
    return total


@cython.final
cdef class Planner:
    def __init__(self, Workspace workspace, RateControl control, double price, double risk):
        cdef const Geometry *geometry = workspace.geometry
        self.workspace, self.geometry, self.control, self.risk = workspace, geometry, control, risk
        self.pitch, self.tree = PitchSearch(workspace), TreeSearch(workspace, price)
        self.guesses = np.zeros((geometry.channels, geometry.length + 2 * geometry.reach))
        self.predicted, self.weighted = np.zeros((geometry.channels, geometry.length)), np.zeros(geometry.length)
        cdef int before, gain
        cdef double reached, chance
        for before in range(GAINS + 1):
            reached = 0
            for gain in range(GAINS - 1):
                chance = trained_priors.flags[STRONGER + 3 * before + gain] / <double>CERTAIN
                self.gain_prices[before][gain] = reached - log2(1 - chance)
                reached -= log2(chance)
            self.gain_prices[before][GAINS - 1] = reached

    cdef int plan(self, Sketch sketch, const double *x, Py_ssize_t spacing, double bits) noexcept nogil:
        # All but the windows is chosen on the whole frame, since halving it moves little energy between bands.
        cdef Frame *frame = &sketch.frame
        cdef int left = self.geometry.overlaps[self.left], reach = self.geometry.reach, channel, quality
        frame.count, frame.segments[0] = 1, Segment(1, self.left, self.geometry.edge_count - 1, 0, 0)
        memset(frame.gains, 0, sizeof(frame.gains))
        frame.lag = self.pitch.find(x, spacing, left) if self.geometry.ltp_bands else 0
        for channel in range(self.geometry.channels if frame.lag else 0):
            memcpy(
                &self.guesses[channel, reach - left],
                continuation(&self.workspace.synthesis, channel, frame.lag, -left) - left,
                (left + self.geometry.length + reach) * sizeof(double),
            )
        self.transform(sketch, x, spacing)
        self.measure(sketch)
        quality = self.choose_quality(sketch, bits)
        self.choose_gains(sketch, quality)
        self.subtract(sketch)
        self.choose_angles(sketch, quality)
        self.choose_shape(sketch, x, spacing, quality)
        self.transform(sketch, x, spacing)
        self.subtract(sketch)
        self.turn(sketch)
        self.measure_shifts(sketch)
        self.measure(sketch)
        return self.choose_quality(sketch, bits)

    cdef int choose_quality(self, Sketch sketch, double bits) noexcept nogil:
        if self.geometry.constant:
            return max(self.control.quality_within(&sketch.demand, bits), sketch.demand.finest)
        self.control.expect(&sketch.demand)
        cdef int quality = self.control.quality(&sketch.demand, False)
        self.control.withdraw(&sketch.demand)
        return quality

    cdef void transform(self, Sketch sketch, const double *x, Py_ssize_t spacing) noexcept nogil:
        cdef int channel
        for channel in range(self.geometry.channels):
            transform_frame(self.geometry, &sketch.frame, x + channel * spacing, &sketch.targets[channel, 0])
            if sketch.frame.lag:
                guess = &self.guesses[channel, 0] + self.geometry.reach
                transform_frame(self.geometry, &sketch.frame, guess, &self.predicted[channel, 0])

    cdef void subtract(self, Sketch sketch) noexcept nogil:
        cdef int index, node, start, band, channel, k
        cdef const uint16_t *edges
        cdef double gain
        for index in range(sketch.frame.count if sketch.frame.lag else 0):
            node = sketch.frame.segments[index].node
            start, edges = self.geometry.starts[node], self.geometry.edges[node]
            for band in range(self.geometry.ltp_bands):
                gain = gain_of(sketch.frame.gains[band])
                for channel in range(self.geometry.channels):
                    for k in range(start + edges[band], start + edges[band + 1]):
                        sketch.targets[channel, k] -= gain * self.predicted[channel, k]

    cdef void turn(self, Sketch sketch) noexcept nogil:
        cdef int index, node, band, pair
        cdef const uint16_t *edges
        cdef double *first
        for index in range(sketch.frame.count):
            node = sketch.frame.segments[index].node
            edges = self.geometry.edges[node]
            for pair in range(self.geometry.channels // 2):
                for band in range(self.geometry.bands):
                    first = &sketch.targets[2 * pair, 0] + self.geometry.starts[node] + edges[band]
                    rotate(
                        first,
                        first + self.geometry.length,
                        edges[band + 1] - edges[band],
                        sketch.frame.angles[pair][band],
                    )

    cdef void choose_gains(self, Sketch sketch, int quality) noexcept nogil:
        # The cheapest run of gains, where a coefficient costs the logarithm of its size in steps.
        cdef Frame *frame = &sketch.frame
        cdef const uint16_t *edges = self.geometry.edges[1]
        cdef int bands = min(self.geometry.ltp_bands, frame.top) if frame.lag else 0
        cdef int band, gain, before, channel, k
        cdef int sources[MAX_BANDS][GAINS]
        cdef double totals[MAX_BANDS][GAINS]
        cdef double costs[GAINS]
        cdef double per_step, value, running, cost, factor
        for band in range(bands):
            for gain in range(GAINS):
                costs[gain], factor = 0, gain_of(gain)
                for channel in range(self.geometry.channels):
                    per_step, running = GAIN_SCALE * exp2(-band_step(sketch, quality, channel, band) / 8), 1
                    for k in range(edges[band], edges[band + 1]):
                        value = (sketch.targets[channel, k] - factor * self.predicted[channel, k]) * per_step
                        running *= 1 + value * value
                        if running > 1e100:
                            costs[gain], running = costs[gain] + 0.5 * log2(running), 1
                    costs[gain] += 0.5 * log2(running)
            for gain in range(GAINS):
                totals[band][gain] = INFINITY
                for before in range(GAINS if band else 1):
                    cost = totals[band - 1][before] + self.gain_prices[before][gain] if band else 0
                    if cost < totals[band][gain]:
                        totals[band][gain], sources[band][gain] = cost, before
                totals[band][gain] += 0 if band else self.gain_prices[GAINS][gain]
                totals[band][gain] += GAIN_WORTH * (costs[gain] - costs[0])
                totals[band][gain] += self.risk * gain_of(gain) ** 2 * min(costs[0], edges[band + 1] - edges[band])
        gain = 0
        for before in range(GAINS if bands else 0):
            gain = before if totals[bands - 1][before] < totals[bands - 1][gain] else gain
        if not bands or totals[bands - 1][gain] + LAG_BITS > 0:
            frame.lag = 0
            return
        for band in range(bands - 1, -1, -1):
            frame.gains[band], gain = gain, sources[band][gain]

    cdef void choose_angles(self, Sketch sketch, int quality) noexcept nogil:
        cdef const uint16_t *edges = self.geometry.edges[1]
        cdef int pair, band, angle, first, end
        cdef double xx, xy, yy, noise
        cdef const double *x
        cdef const double *y
        for pair in range(self.geometry.channels // 2):
            x, y, angle = &sketch.targets[2 * pair, 0], &sketch.targets[2 * pair + 1, 0], ANGLES // 4
            for band in range(self.geometry.bands):
                first, end = edges[band], edges[band + 1]
                xx, xy, yy = product(x, x, first, end), product(x, y, first, end), product(y, y, first, end)
                noise = STEREO_FLOOR * (xx + yy) + 1e-60
                angle = next_angle(angle, Moments(xx, xy, yy), noise, min(end - first, 64), ANGLE_BITS)
                sketch.frame.angles[pair][band] = angle

    cdef void choose_shape(self, Sketch sketch, const double *x, Py_ssize_t spacing, int quality) noexcept nogil:
        # Dividing the whole frame's coefficients by their steps, and transforming back, gives samples whose
        # coefficients are in steps under any halving.
        cdef Frame *frame = &sketch.frame
        cdef Frame best = frame[0]
        cdef const uint16_t *edges = self.geometry.edges[1]
        cdef double weights[MAX_CHANNELS][MAX_BANDS + 1]
        cdef double step, weight, change, cost, least = INFINITY
        cdef double *weighted = &self.weighted[0]
        cdef int widest = self.geometry.edge_count - 1, right, channel, band, k
        for channel in range(self.geometry.channels):
            for band in range(frame.top):
                # What comes before an attack is heard against the quiet before it.
                step = band_step(sketch, quality, channel, band)
                step = min(step, step + STEP_MEMORY * (self.earlier_steps[channel][band] - step))
                self.earlier_steps[channel][band] = band_step(sketch, quality, channel, band)
                weights[channel][band] = SEARCH_SCALE * exp2(-max(step, <double>frame.peak - 200) / 8)
        for right in range(widest, -1, -1):
            frame.count, frame.segments[0] = 1, Segment(1, self.left, right, 0, 0)
            if right < widest:
                self.transform(sketch, x, spacing)
                self.subtract(sketch)
            self.turn(sketch)
            for channel in range(self.geometry.channels):
                memset(weighted, 0, self.geometry.length * sizeof(double))
                for band in range(frame.top):
                    weight = (weights[channel][max(band - 1, 0)] + weights[channel][band]) / 2
                    change = (weights[channel][min(band + 1, frame.top - 1)] + weights[channel][band]) / 2 - weight
                    change /= edges[band + 1] - edges[band]
                    for k in range(edges[band], edges[band + 1]):
                        weighted[k] = sketch.targets[channel, k] * (weight + change * (k - edges[band] + 0.5))
                run_dct4(self.geometry.plans[1], weighted, weighted, self.geometry.work)
                for k in range(self.geometry.length):
                    self.tree.folded[channel, k] = weighted[k]
            # The next frame pays for a short overlap too, and cannot be asked.
            cost = self.tree.search(self.left, right) * (1 + SHORT_EDGE_SHARE * (widest - right))
            cost += SHORT_EDGE_BITS * (right < widest)
            if cost < least:
                least = cost
                self.tree.lay_out(&best, self.left, right)
        frame.count = best.count
        memcpy(frame.segments, best.segments, sizeof(best.segments))

    cdef void measure_shifts(self, Sketch sketch) noexcept nogil:
        # Each segment's share of the frame's energy, in the lower and in the upper half of the bands.
        cdef Frame *frame = &sketch.frame
        cdef double energies[MAX_SEGMENTS]
        cdef double shares[MAX_SEGMENTS][2]
        cdef double weights[MAX_SEGMENTS][2]
        cdef double total, low, high, weight
        cdef const double *x
        cdef const uint16_t *edges
        cdef int index, band, channel, width, half
        if frame.count == 1:
            return
        for index in range(frame.count):
            shares[index][0] = shares[index][1] = weights[index][0] = weights[index][1] = 1e-9
        for band in range(frame.top):
            total, half = 1e-60, 2 * band >= self.geometry.bands
            for index in range(frame.count):
                edges, energies[index] = self.geometry.edges[frame.segments[index].node], 0
                for channel in range(self.geometry.channels):
                    x = &sketch.targets[channel, self.geometry.starts[frame.segments[index].node]]
                    energies[index] += product(x, x, edges[band], edges[band + 1])
                total += energies[index]
            width = self.geometry.edges[1][band + 1] - self.geometry.edges[1][band]
            weight = width ** WIDTH_EXPONENT
            for index in range(frame.count):
                edges = self.geometry.edges[frame.segments[index].node]
                shares[index][half] += weight * energies[index] / total * width
                weights[index][half] += weight * (edges[band + 1] - edges[band])
        for index in range(frame.count):
            low = 4 * log2(max(shares[index][0] / weights[index][0], 1e-6)) / SHIFT_UNIT
            high = 4 * log2(max(shares[index][1] / weights[index][1], 1e-6)) / SHIFT_UNIT
            frame.segments[index].offset = <int>floor((low + high) / 2 + 0.5)
            frame.segments[index].tilt = <int>floor(high - low + 0.5)
        level_segments(frame)

    cdef void measure(self, Sketch sketch) noexcept nogil:
        cdef Frame *frame = &sketch.frame
        cdef int counts[QUALITIES]
        cdef int channels = self.geometry.channels, channel, band, index, base
        cdef double energy, room, loudest = QUIETEST, loudness = 1e-300
        cdef const Segment *segment
        cdef const double *x
        cdef const uint16_t *edges
        for channel in range(channels):
            for band in range(self.geometry.bands):
                energy = room = 1e-60
                for index in range(frame.count):
                    segment = &frame.segments[index]
                    x = &sketch.targets[channel, self.geometry.starts[segment.node]]
                    edges = self.geometry.edges[segment.node]
                    energy += product(x, x, edges[band], edges[band + 1])
                    room += (edges[band + 1] - edges[band]) * amplitude(2 * shift_of(self.geometry, segment, band))
                sketch.levels[channel][band] = min(4 * log2(energy / room), LOUDEST) if room > 1e-59 else QUIETEST
                loudest = max(loudest, sketch.levels[channel][band])
        cdef double quietest = max(loudest - DEPTH, QUIETEST + 8)
        frame.top = 0
        for channel in range(channels):
            for band in range(self.geometry.bands):
                if sketch.levels[channel][band] > quietest:
                    frame.top = max(frame.top, band + 1)
                sketch.levels[channel][band] = max(sketch.levels[channel][band], quietest)
                frame.levels[channel][band] = <int>floor(sketch.levels[channel][band] + 0.5)
        mask_frame(self.geometry, frame)

        cdef double exponent = max(self.geometry.shaping.exponent, 1) / 32.0, below
        for channel in range(channels):
            for band in range(frame.top):
                below = (frame.shaped[channel][band] - self.geometry.curve[band] - frame.peak) / exponent
                loudness += exp2(below / LOUDNESS_UNIT)
        loudness = LOUDNESS_UNIT * log2(loudness / (channels * self.geometry.bands)) if frame.top else 0
        loudness += frame.peak
        sketch.anchor = FOLLOWING * loudness + exponent * (frame.peak - loudness)

        memset(counts, 0, sizeof(counts))
        for index in range(frame.count):
            segment = &frame.segments[index]
            edges = self.geometry.edges[segment.node]
            for channel in range(channels):
                x = &sketch.targets[channel, self.geometry.starts[segment.node]]
                for band in range(frame.top):
                    # A trellis's step is about half of a plain quantiser's.
                    base = <int>floor(band_step(sketch, QUALITIES // 2, channel, band)) + 6
                    base += self.geometry.shaping.following * shift_of(self.geometry, segment, band) >> 5
                    count_sizes(x + edges[band], edges[band + 1] - edges[band], QUALITIES // 2 - (base >> 1), counts)
        estimate_demand(counts, 24 + 2 * channels * frame.top, &sketch.demand)
