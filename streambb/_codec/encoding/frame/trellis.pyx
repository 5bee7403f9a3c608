# build: -O3
"""Trellis-coded quantisation: the values with the least error and bits together, at the model's own prices.

After Marcellin and Fischer, "Trellis coded quantization of memoryless and Gauss-Markov sources".
"""

cimport cython
from libc.math cimport INFINITY, fabs, log2
from libc.stdint cimport uint16_t
from libc.string cimport memset

from ...bitstream.library cimport CERTAIN, amplitude, top_bit
from ...bitstream.frame.syntax cimport COLUMNS, LARGEST, MAX_BANDS, STATES, Context, Walk
from ...bitstream.frame.syntax cimport advance, enter_band, enter_place, expected_row, first_context, is_coded
from ...bitstream.frame.syntax cimport low_bits, mark_of, next_state, pass_band, start_walk, steps_of, table_row
from ...bitstream.frame.syntax cimport trained_priors

import numpy as np

cdef float BEAM = 1.5  # in squared steps: a path this far behind the best is dropped


cdef inline float bits_of(const float *prices, int shift, int size) noexcept nogil:
    cdef int high = size >> shift
    if high >= ESCAPE:
        return prices[ESCAPE] + 2 * top_bit(high - ESCAPE + 1) + shift + 2
    return prices[high] + shift + (size > 0)


@cython.final
cdef class Quantiser:
    def __init__(self, Workspace workspace):
        cdef const Geometry *geometry = workspace.geometry
        self.workspace, self.geometry, self.priors = workspace, geometry, &trained_priors
        self.marks = np.zeros((geometry.channels, geometry.length), np.int8)
        self.choices = np.zeros((geometry.length, STATES), np.int32)
        cdef int odd, row, size
        cdef double reached, chance
        for odd in range(2):
            for row in range(ROWS):
                reached = 0
                for size in range(ESCAPE):
                    chance = self.priors.larger[odd][row][min(size, COLUMNS - 1)] / <double>CERTAIN
                    self.prices[odd][row][size] = reached - log2(1 - chance)
                    reached -= log2(chance)
                self.prices[odd][row][ESCAPE] = reached

    cdef void quantise(
        self, const Frame *frame, const double *targets, double slope, int32_t *values
    ) noexcept nogil:
        cdef int segment, channel, start
        for segment in range(frame.count):
            for channel in range(self.geometry.channels):
                start = channel * self.geometry.length + self.geometry.starts[frame.segments[segment].node]
                self.quantise_channel(frame, segment, channel, targets + start, slope, values + start)

    cdef void quantise_channel(self, const Frame *frame, int segment, int channel, const double *targets,
                               float slope, int32_t *values) noexcept nogil:
        cdef int8_t *marks = &self.marks[channel, self.geometry.starts[frame.segments[segment].node]]
        cdef Walk walk
        cdef Context contexts[2][STATES]
        cdef Context *paths = contexts[0]
        cdef Context *grown = contexts[1]
        cdef float costs[STATES]
        cdef float offers[STATES]
        cdef int picks[STATES]
        cdef int alive[STATES]
        cdef int ratios[MAX_BANDS]
        cdef int count = 1, band, k, index, state, row, below, size, following, pick
        cdef float target, error, cost, least, beam = BEAM
        cdef double per_step
        cdef const float *prices
        cdef int32_t *choices
        start_walk(&walk, self.priors, self.geometry, frame, segment, channel, &self.marks[0, 0])
        memset(marks, 0, walk.length)
        memset(values, 0, walk.length * sizeof(int32_t))
        alive[0], costs[0] = 0, 0
        for band in range(frame.top):
            enter_band(&walk, band)
            ratios[band], per_step = walk.ratio, amplitude(-walk.tile.step)
            if not band:
                paths[0] = first_context(&walk)
            for index in range(count):
                paths[alive[index]].spent = 0
                if not is_coded(&walk):
                    pass_band(&paths[alive[index]])
            for k in range(walk.tile.first, walk.tile.end if is_coded(&walk) else 0):
                enter_place(&walk, k)
                target, choices, least = min(fabs(targets[k]) * per_step, LARGEST), &self.choices[k, 0], INFINITY
                for state in range(STATES):
                    offers[state], picks[state] = INFINITY, 0
                for index in range(count):
                    state = alive[index]
                    row = expected_row(&walk, &paths[state])
                    prices, below = self.prices[state & 1][table_row(row)], (<int>target + (state & 1)) >> 1
                    for size in range(below, below + 2):
                        error, following = target - steps_of(size, state), next_state(state, size)
                        cost = costs[state] + error * error + slope * bits_of(prices, low_bits(row), size)
                        picks[following] = size << 3 | state if cost < offers[following] else picks[following]
                        offers[following], least = min(cost, offers[following]), min(cost, least)
                count = 0
                for state in range(STATES):
                    costs[state], alive[count] = offers[state] - least, state
                    count += costs[state] < beam
                for index in range(count):
                    state = alive[index]
                    pick = picks[state]
                    grown[state] = paths[pick & 7]
                    advance(&grown[state], pick >> 3)
                    choices[state] = steps_of(pick >> 3, pick) << 3 | pick & 7
                paths, grown = grown, paths

        state = alive[0]
        for index in range(count):
            state = alive[index] if costs[alive[index]] < costs[state] else state
        cdef const uint16_t *edges = self.geometry.edges[frame.segments[segment].node]
        for band in range(frame.top - 1, -1, -1):
            walk.ratio, walk.base = ratios[band], max(ratios[band], 0)
            for k in range(edges[band + 1] - 1 if is_coded(&walk) else -1, edges[band] - 1, -1):
                size, state = self.choices[k, state] >> 3, self.choices[k, state] & 7
                values[k], marks[k] = -size if targets[k] < 0 else size, mark_of(&walk, size)
