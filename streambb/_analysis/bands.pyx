"""From the values of a spectrum to bands of any width."""

import numpy as np


cdef class Bands:
    def __init__(self, Spectra spectra, double rate, edges, bint peaks):
        """Band `i` lies between `edges[i]` and `edges[i + 1]` hertz."""
        cycles, sizes = np.clip(np.asarray(edges, np.float64) / rate, 0, 0.5), np.array(spectra.sizes)[:, None]
        self.spectra, self.rate, self.peaks = spectra, rate, peaks
        self.edges, self.count = cycles, len(cycles) - 1
        middles = np.clip(sizes * (cycles[1:] + cycles[:self.count]) - 0.5, 0, sizes - 1)
        below = np.minimum(middles.astype(np.intc), sizes - 2)
        self.below, self.fraction = below.astype(np.intc), (middles - below).astype(np.float32)
        self.narrow = np.cumprod(2 * sizes * np.diff(cycles) <= 1.001, axis=1).sum(axis=1).astype(np.intc)

    cdef void read(self, double *out) noexcept nogil:
        cdef const float *values = &self.spectra.values[0]
        cdef const int *below = &self.below[self.spectra.size_index, 0]
        cdef const float *fraction = &self.fraction[self.spectra.size_index, 0]
        cdef const double *edges = &self.edges[0]
        cdef int size = self.spectra.size, narrow = self.narrow[self.spectra.size_index]
        cdef double scale = self.spectra.to_power if self.peaks else self.spectra.to_density / self.rate
        cdef Py_ssize_t band
        cdef int index
        cdef float most
        if self.peaks:
            for band in range(self.count):
                most = between(values + below[band], fraction[band])
                for index in range(<int>(2 * size * edges[band] + 0.5), <int>(2 * size * edges[band + 1] + 0.5)):
                    most = max(most, values[index])
                out[band] = scale * most
            return
        for band in range(narrow):
            out[band] = scale * between(values + below[band], fraction[band])
        for band in range(narrow, self.count):
            out[band] = scale * mean(values, size, 2 * size * edges[band], 2 * size * edges[band + 1])


cdef inline float between(const float *pair, float fraction) noexcept nogil:
    return pair[0] + fraction * (pair[1] - pair[0])


cdef inline double mean(const float *values, int size, double low, double high) noexcept nogil:
    cdef int first = min(<int>low, size - 1), last = min(<int>high, size - 1), index
    if first == last:
        return values[first]
    cdef double total = (first + 1 - low) * values[first] + (high - last) * values[last]
    for index in range(first + 1, last):
        total += values[index]
    return total / (high - low)
