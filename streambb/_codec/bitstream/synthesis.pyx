"""From a segment's values to samples: steps, noise, the stereo image and the inverse transform."""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from streambb._engine.dct cimport fold
from streambb._engine.kernel cimport sbb_taper
from .catalog cimport NO_FILL, PERCEPTUAL, amplitude
from .stereo cimport rotate

import numpy as np

from streambb._engine.dct import plan_for


@cython.final
cdef class Synthesis:
    def __init__(self, Catalog catalog, str profile):
        cdef int index, count = catalog.lengths.shape[0]
        self.catalog, self.lapped = catalog, Lapped(profile)
        self.lines = np.zeros((catalog.channels, catalog.widest + catalog.longest + 1))
        self.scratch = np.zeros(3 * catalog.widest + 1)
        self.storage = bytearray((count + catalog.overlaps.shape[0]) * sizeof(Window))
        self.windows = <Window *><char *>self.storage
        for index in range(count):
            self.windows[index] = self.lapped.window(catalog.lengths[index], 0, 0)
            self.nbytes += plan_for(catalog.lengths[index]).nbytes
        for index in range(catalog.overlaps.shape[0]):
            self.windows[count + index].left = self.lapped.taper(catalog.overlaps[index])
            self.nbytes += 16 * catalog.overlaps[index]
        self.nbytes += self.lapped.work.nbytes + self.lines.nbytes + self.scratch.nbytes

    cdef Window window(self, const Side *side) noexcept nogil:
        cdef Window window = self.windows[side.length]
        window.left = self.windows[self.catalog.lengths.shape[0] + side.left].left
        return window

    cdef void dequantise(self, Syntax syntax) noexcept nogil:
        cdef Side *side = &syntax.side
        cdef const int *edges = &self.catalog.edges[side.length, 0]
        cdef int channel, band, k, pair, widest = self.catalog.widest, length = side.size
        cdef uint32_t seed = <uint32_t>(syntax.state.start - length) * 2654435761u
        cdef const int64_t *values
        cdef double *line
        cdef double step, noise
        cdef int soft_top = length * self.catalog.soft_top >> 12
        for channel in range(self.catalog.channels):
            values, line = &syntax.values[channel, 0], &self.lines[channel, widest]
            if self.catalog.mode != PERCEPTUAL:
                for k in range(length):
                    line[k] = values[k] * self.catalog.step
                continue
            for band in range(side.tops[channel]):
                step = amplitude(side.steps[channel][band])
                if side.fills[channel][band] < 0:
                    noise = amplitude(side.levels[channel][band] - 4 * (edges[band + 1] <= soft_top))
                else:
                    noise = amplitude(side.steps[channel][band] - 8 - 4 * side.fills[channel][band])
                    noise = min(noise, amplitude(side.levels[channel][band])) * (side.fills[channel][band] < NO_FILL)
                for k in range(edges[band], edges[band + 1]):
                    seed = seed * 1664525u + 1013904223u
                    line[k] = values[k] * step + noise * ((values[k] == 0) * (1 - 2 * <int>(seed >> 31)))
            k = edges[side.tops[channel]]
            memset(line + k, 0, (length - k) * sizeof(double))
        for pair in range(self.catalog.channels // 2):
            for band in range(self.catalog.band_counts[side.length]):
                k = widest + edges[band]
                rotate(
                    &self.lines[2 * pair, k], &self.lines[2 * pair + 1, k],
                    edges[band + 1] - edges[band], -side.stereo[pair][band],
                )

    cdef void fold_scratch(self, const Side *side, double *folded) noexcept nogil:
        fold(&self.scratch[0], self.catalog.overlaps[side.left], sbb_taper(0, NULL), self.window(side).left, folded)

    cdef double *invert(self, const Side *side, int channel) noexcept nogil:
        cdef Window window = self.window(side)
        cdef int left = window.left.overlap, k
        cdef double *line = &self.lines[channel, self.catalog.widest]
        if side.hard >> channel & 1:
            window.left = sbb_taper(0, NULL)
        elif left and self.offsets[channel] != side.offsets[channel]:
            for k in range(2 * left):
                self.scratch[k] = self.offsets[channel] - side.offsets[channel]
            self.fold_scratch(side, &self.scratch[2 * left])
            for k in range(left):
                line[k - left] += self.scratch[2 * left + k]
        self.lapped.inverse(window, line, line)
        return line - left

    cdef void advance(self, const Side *side) noexcept nogil:
        cdef int right = self.catalog.overlaps[side.right], channel
        cdef double *line
        for channel in range(self.catalog.channels):
            if not side.direct >> channel & 1:
                line = &self.lines[channel, self.catalog.widest]
                memcpy(line - right, line + side.size - right, right * sizeof(double))
                self.offsets[channel] = side.offsets[channel]
