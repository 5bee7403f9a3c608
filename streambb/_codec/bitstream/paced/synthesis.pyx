"""From an interval's values to samples: steps, noise, the stereo image, prediction and the inverse transform."""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy, memmove, memset

from streambb._engine.dct cimport fold
from streambb._engine.kernel cimport sbb_taper
from ..stereo cimport rotate
from .geometry cimport MAX_SEGMENTS, Segment, Tile, amplitude, gain_of

import numpy as np

# Cubic interpolation, a quarter of a sample further back in each row.
cdef double[4][4] TAPS = [
    [0, 0, 1, 0],
    [-3 / 128.0, 29 / 128.0, 111 / 128.0, -9 / 128.0],
    [-8 / 128.0, 72 / 128.0, 72 / 128.0, -8 / 128.0],
    [-9 / 128.0, 111 / 128.0, 29 / 128.0, -3 / 128.0],
]


@cython.final
cdef class Synthesis:
    def __init__(self, Geometry geometry):
        self.geometry = geometry
        # Concealment compares half of the longest lag with what came a lag before it.
        self.origin = 3 * geometry.longest_lag // 2 + geometry.reach + 4
        size = self.origin + geometry.length + geometry.reach
        self.signal, self.continued = np.zeros((geometry.channels, size)), np.zeros(size)
        self.coefficients, self.predicted = np.zeros((geometry.channels, geometry.length)), np.zeros(geometry.length)

    @property
    def nbytes(self):
        return self.signal.nbytes + self.continued.nbytes + self.coefficients.nbytes + self.predicted.nbytes

    cdef void clear(self) noexcept nogil:
        memset(&self.signal[0, 0], 0, self.signal.shape[0] * self.signal.shape[1] * sizeof(double))
        self.overlap, self.guessed = 0, False

    cdef double *continuation(self, int channel, int lag, int start) noexcept nogil:
        cdef double *x = &self.continued[self.origin]
        cdef const double *taps = TAPS[lag & 3]
        cdef double a = taps[0], b = taps[1], c = taps[2], d = taps[3]
        cdef Py_ssize_t back = (lag >> 2) + 2, n
        cdef const double *past = x - back
        memcpy(x + start - back, &self.signal[channel, self.origin + start - back], back * sizeof(double))
        for n in range(start, self.geometry.length + self.geometry.reach):
            x[n] = a * past[n] + b * past[n + 1] + c * past[n + 2] + d * past[n + 3]
        return x

    cdef void restore_band(self, const Interval *interval, const int32_t *values, int channel, int band) noexcept nogil:
        # Noise in the zeros makes up the energy that the envelope promises, over the whole interval.
        cdef Tile tiles[MAX_SEGMENTS]
        cdef double *out = &self.coefficients[channel, 0]
        cdef double missing = 0, room = 1e-300, level, step, energy, noise
        cdef uint32_t seed = self.seed
        cdef int index, k, zeros, start
        for index in range(interval.count):
            tiles[index] = self.geometry.tile(interval, &interval.segments[index], channel, band)
            start = self.geometry.starts[interval.segments[index].node]
            tiles[index].first += start
            tiles[index].end += start
            level, step, energy, zeros = amplitude(tiles[index].level), amplitude(tiles[index].step), 0, 0
            for k in range(tiles[index].first, tiles[index].end):
                out[k] = values[k] * step
                energy += out[k] * out[k]
                zeros += values[k] == 0
            missing += level * level * (tiles[index].end - tiles[index].first) * self.geometry.fill / 32 - energy
            room += level * level * zeros
        if missing <= 0:
            return
        # Near zero, a bare root would magnify rounding, and decoders would differ.
        cdef double share = min(sqrt(min(missing / room, 4)), 32 * min(missing / room, 4))
        for index in range(interval.count):
            step = amplitude(tiles[index].step)
            noise = min(share * amplitude(tiles[index].level), step * self.geometry.fill_limit / 32)
            for k in range(tiles[index].first, tiles[index].end):
                seed = seed * 1664525u + 1013904223u
                out[k] += noise * ((values[k] == 0) * (1 - 2 * <int>(seed >> 31)))
        self.seed = seed

    cdef void synthesize(self, const Interval *interval, const int32_t *values, int number) noexcept nogil:
        cdef int length = self.geometry.length, channel, band, index, k, start
        cdef sbb_taper left = self.geometry.tapers[interval.segments[0].left]
        cdef const Segment *segment
        cdef const int *edges
        cdef double *x
        cdef double *out
        cdef double gain
        memset(&self.coefficients[0, 0], 0, self.geometry.channels * length * sizeof(double))
        for channel in range(self.geometry.channels):
            for band in range(interval.top):
                self.seed = <uint32_t>(number << 8 | channel << 5 | band) * 2654435761u
                self.restore_band(interval, values + channel * length, channel, band)
            for index in range(interval.count if channel & 1 else 0):
                edges = self.geometry.edges[interval.segments[index].node]
                out = &self.coefficients[channel, self.geometry.starts[interval.segments[index].node]]
                for band in range(interval.top):
                    k = edges[band]
                    rotate(out + k - length, out + k, edges[band + 1] - k, -interval.angles[channel // 2][band])
        for channel in range(self.geometry.channels):
            x, out = &self.signal[channel, self.origin], &self.coefficients[channel, 0]
            if interval.lag:
                self.geometry.transform(
                    interval, self.continuation(channel, interval.lag, -left.overlap), &self.predicted[0]
                )
            if self.guessed and left.overlap:
                fold(x - left.overlap, left.overlap, sbb_taper(0, NULL), left, &self.continued[0])
                memcpy(x - left.overlap, &self.continued[0], left.overlap * sizeof(double))
            for index in range(interval.count):
                segment = &interval.segments[index]
                start, edges = self.geometry.starts[segment.node], self.geometry.edges[segment.node]
                for band in range(interval.top):
                    gain = gain_of(interval.gains[band])
                    for k in range(start + edges[band], start + edges[band + 1] if gain else 0):
                        out[k] += gain * self.predicted[k]
                self.geometry.lapped.inverse(self.geometry.window(segment), out + start, x + start)
        self.overlap, self.guessed = interval.segments[interval.count - 1].right, False

    cdef void finish(self, double *samples) noexcept nogil:
        cdef int channels = self.geometry.channels, length = self.geometry.length, reach = self.geometry.reach
        cdef int channel, n
        cdef double *x
        for channel in range(channels):
            x = &self.signal[channel, 0]
            for n in range(length if samples else 0):
                samples[n * channels + channel] = x[self.origin - reach + n]
            memmove(x, x + length, (self.origin + reach) * sizeof(double))
