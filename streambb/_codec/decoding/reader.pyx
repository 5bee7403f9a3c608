"""Turns parcels back into samples. All its memory is taken in the constructor."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset

from streambb._engine.dct cimport fold
from streambb._engine.kernel cimport sbb_taper
from streambb._engine.lapped cimport Lapped, Window
from .conceal cimport Concealer
from ..bitstream.intmdct cimport IntegerLapped
from ..bitstream.catalog cimport LOSSLESS, NO_FILL, PERCEPTUAL, Catalog, amplitude
from ..bitstream.rangecoder cimport clamp, start_coder
from ..bitstream.stereo cimport rotate
from ..bitstream.syntax cimport Side, Syntax

import numpy as np

from streambb._engine.dct import plan_for

cdef int64_t FULL_SCALE = 1 << 23


cdef class ParcelReader:
    cdef Catalog catalog
    cdef Syntax syntax
    cdef Lapped lapped
    cdef IntegerLapped integer
    cdef Concealer concealer
    cdef bytearray storage
    cdef Window *windows  # one for each length, and then one whose left taper is each overlap
    # One segment, from column `widest`, after the folded end of the one before. One of the two is empty.
    cdef double[:, ::1] lines
    cdef int64_t[:, ::1] integer_lines
    cdef double[::1] scratch
    cdef double[:, ::1] frames
    cdef readonly object output  # what `synthesize` and `conceal` fill
    cdef readonly Py_ssize_t nbytes
    cdef bytes data
    cdef int64_t gap_start  # where the last decoded sample ended
    cdef public bint resuming  # the segment before the next was not decoded

    def __init__(self, header):
        cdef Catalog catalog = Catalog(header)
        self.catalog, self.syntax = catalog, Syntax(catalog)
        self.concealer = Concealer(catalog.channels, header.rate)
        columns, lossless = catalog.widest + catalog.longest + 1, catalog.mode == LOSSLESS
        self.lines = np.zeros((catalog.channels, 0 if lossless else columns))
        self.integer_lines = np.zeros((catalog.channels, columns if lossless else 0), np.int64)
        self.scratch = np.zeros(0 if lossless else 2 * catalog.widest + 1)
        self.frames = self.output = np.zeros((columns, catalog.channels))
        tables = 0
        cdef int index, count = catalog.lengths.shape[0]
        if lossless:
            self.integer = IntegerLapped(header.lengths, catalog.overlaps, header.iterations)
            tables = self.integer.nbytes
        else:
            self.lapped = Lapped(header.profile)
            self.storage = bytearray((count + catalog.overlaps.shape[0]) * sizeof(Window))
            self.windows = <Window *><char *>self.storage
            for index in range(count):
                self.windows[index] = self.lapped.window(catalog.lengths[index], 0, 0)
                tables += plan_for(catalog.lengths[index]).nbytes
            for index in range(catalog.overlaps.shape[0]):
                self.windows[count + index].left = self.lapped.taper(catalog.overlaps[index])
                tables += 16 * catalog.overlaps[index]
            tables += self.lapped.work.nbytes
        self.nbytes = tables + catalog.edges.nbytes + catalog.curve.nbytes + sum([
            part.nbytes
            for part in (self.syntax, self.concealer, self.lines, self.integer_lines, self.scratch, self.output)
        ])

    def open(self, bytes data not None, key_start=None):
        """Starts on a parcel; a key parcel comes with the position of its first segment."""
        self.data = data
        start_coder(&self.syntax.state.coder, False, <uint8_t *><char *>data, len(data))
        if key_start is not None:
            self.syntax.start_key_parcel(key_start, 0)

    @property
    def next_start(self):
        return self.syntax.state.start

    @property
    def next_left(self):
        return self.catalog.overlaps[self.syntax.state.before.right]

    def more(self):
        return self.syntax.code_more(False)

    def parse(self):
        """Reads the next segment. False if the data cannot be a segment."""
        cdef bint valid
        with nogil:
            valid = self.syntax.code_segment()
        return valid and self.syntax.state.coder.position <= self.syntax.state.coder.size + 4

    def synthesize(self):
        """Finishes the samples from where the parsed segment's window starts. Returns how many."""
        cdef Side *side = &self.syntax.side
        cdef int length = self.catalog.lengths[side.length], left = self.catalog.overlaps[side.left]
        cdef int count = left + length - self.catalog.overlaps[side.right]
        with nogil:
            if self.catalog.mode == LOSSLESS:
                self.synthesize_integers(length, left, count)
            else:
                self.dequantise(length)
                self.synthesize_floats(length, left, count)
            self.concealer.remember(&self.frames[0, 0], count)
        self.gap_start, self.resuming = self.syntax.state.start - length - left + count, False
        return count

    def conceal(self, int64_t position, Py_ssize_t count):
        """Guesses up to `count` samples from this position. Returns how many."""
        cdef Py_ssize_t frame
        cdef int channel
        cdef double guess
        count = min(count, self.frames.shape[0])
        with nogil:
            for frame in range(count):
                for channel in range(self.catalog.channels):
                    guess = self.concealer.guess(position + frame - self.gap_start, channel)
                    if self.catalog.mode == LOSSLESS:
                        guess = min(max(guess, -1), 1 - 1.0 / FULL_SCALE)
                    self.frames[frame, channel] = guess
        return count

    cdef void dequantise(self, int length) noexcept nogil:
        cdef Side *side = &self.syntax.side
        cdef const int *edges = &self.catalog.edges[side.length, 0]
        cdef int channel, band, k, pair, widest = self.catalog.widest
        cdef uint32_t seed = <uint32_t>(self.syntax.state.start - length) * 2654435761u
        cdef const int64_t *values
        cdef double *line
        cdef double step, noise
        cdef int soft_top = length * self.catalog.soft_top >> 12
        for channel in range(self.catalog.channels):
            values, line = &self.syntax.values[channel, 0], &self.lines[channel, widest]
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

    cdef void synthesize_floats(self, int length, int left, int count) noexcept nogil:
        cdef Window window = self.windows[self.syntax.side.length]
        cdef int channel, k, right = left + length - count
        cdef int64_t age = self.syntax.state.start - length - left - self.gap_start
        cdef double *line
        window.left = self.windows[self.catalog.lengths.shape[0] + self.syntax.side.left].left
        for channel in range(self.catalog.channels):
            line = &self.lines[channel, self.catalog.widest]
            if self.resuming and left:
                # The guess stands in for the lost half of the overlap, which makes a seamless cross-fade.
                for k in range(2 * left):
                    self.scratch[k] = self.concealer.guess(age + k, channel)
                fold(&self.scratch[0], left, sbb_taper(0, NULL), window.left, line - left)
            self.lapped.inverse(window, line, line)
            for k in range(count):
                self.frames[k, channel] = line[k - left]
            memcpy(line - right, line + length - right, right * sizeof(double))

    cdef void synthesize_integers(self, int length, int left, int count) noexcept nogil:
        cdef Side *side = &self.syntax.side
        cdef const int *edges = &self.catalog.edges[side.length, 0]
        cdef int channel, band, k, right = left + length - count
        cdef int64_t ceiling = <int64_t>1 << 36
        cdef int64_t *line
        for channel in range(self.catalog.channels):
            line = &self.integer_lines[channel, self.catalog.widest]
            for k in range(length):
                line[k] = clamp(self.syntax.values[channel, k], -ceiling, ceiling)
            for band in range(self.catalog.band_counts[side.length] if channel & 1 else 0):
                for k in range(edges[band], edges[band + 1]):
                    line[k] += (side.stereo[channel >> 1][band] * self.syntax.values[channel - 1, k] + 8) >> 4
                    line[k] = clamp(line[k], -ceiling, ceiling)
            self.integer.inverse(side.length, line)
            for k in range(length):
                line[k] = clamp(line[k], -8 * FULL_SCALE, 8 * FULL_SCALE) * (<int64_t>1 << side.shift)
                line[k] = clamp(line[k], -8 * FULL_SCALE, 8 * FULL_SCALE)
            if self.resuming:
                memset(line - left, 0, left * sizeof(int64_t))
            self.integer.fold(side.left, side.fold_shift, line, -1)
            for k in range(count):
                self.frames[k, channel] = clamp(line[k - left], -FULL_SCALE, FULL_SCALE - 1) * (1.0 / FULL_SCALE)
            memcpy(line - right, line + length - right, right * sizeof(int64_t))
