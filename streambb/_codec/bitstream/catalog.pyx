"""The bands of a segment, and the masking model that turns their levels into quantiser steps."""

from libc.math cimport exp2, ldexp

from .rangecoder cimport clamp, log8
from .ruler cimport ruler_for

import numpy as np

from streambb._engine.grid import start_stride

cdef double eighths[8]
eighths = [exp2(k / 8.0) for k in range(8)]


cdef double amplitude(int level) noexcept nogil:
    return ldexp(eighths[level & 7], (level - UNITY) >> 3)


def band_edges(length, bands):
    top, edges = max(1, length * bands.top // 4096), [0]
    while edges[len(edges) - 1] < top:
        edge = edges[len(edges) - 1]
        width = max(bands.narrowest, length * bands.base // 4096, edge * bands.growth // 64)
        edges.append(top if len(edges) == MAX_BANDS or 2 * (top - edge) < 3 * width else edge + width)
    return edges


cdef int curve_at(knots, int length, int doubled_centre):
    cdef int below_top = clamp(log8(2 * length) - log8(doubled_centre), 0, 55), low = below_top >> 3
    return (knots[low] * (8 - (below_top & 7)) + knots[low + 1] * (below_top & 7) + 4) >> 3


cdef class Catalog:
    def __init__(self, header):
        self.mode, self.channels, self.cell, self.step = header.mode, header.channels, header.cell, header.step
        self.mixed = header.mixed
        for channel, scale in enumerate(header.scales):
            self.rulers[channel] = ruler_for(scale)
        overlaps = sorted({0, *header.overlaps})
        self.lengths, self.overlaps = np.array(header.lengths, np.intc), np.array(overlaps, np.intc)
        self.longest, self.widest = max(header.lengths), max(overlaps)
        self.shortest = overlaps.index(min(header.overlaps))
        strides = [start_stride(self.cell, length, header.phases or None) for length in header.lengths]
        self.alignment = np.array(strides, np.intc) - 1
        self.length_index = {length: index for index, length in enumerate(header.lengths)}
        self.overlap_index = {overlap: index for index, overlap in enumerate(overlaps)}

        masking = header.masking
        self.resolution, self.exponent, self.fill_zeros = masking.resolution, masking.exponent, masking.fill_zeros
        self.upward, self.downward, self.coupling = masking.upward, masking.downward, masking.coupling
        self.soft_top = masking.soft_top
        counts = np.zeros(len(header.lengths), np.intc)
        edges, curve = np.zeros((2, len(header.lengths), MAX_BANDS + 1), np.intc)
        for row, length in enumerate(header.lengths):
            own = band_edges(length, header.bands)
            counts[row] = len(own) - 1
            edges[row, :len(own)] = own
            curve[row, :len(own) - 1] = [curve_at(masking.curve, length, a + b) for a, b in zip(own, own[1:])]
        self.band_counts, self.edges, self.curve = counts, edges, curve

    cdef void mask(self, int length, int levels[][MAX_BANDS], int steps[][MAX_BANDS]) noexcept nogil:
        cdef int count = self.band_counts[length], channel, band
        cdef int *row
        for channel in range(self.channels):
            row = steps[channel]
            for band in range(count):
                row[band] = levels[channel][band]
                if channel ^ 1 < self.channels:
                    row[band] += clamp(levels[channel ^ 1][band] - row[band], 0, self.coupling)
                if band:
                    row[band] = max(row[band], row[band - 1] - self.upward)
            for band in range(count - 2, -1, -1):
                row[band] = max(row[band], row[band + 1] - self.downward)
            for band in range(count):
                row[band] = UNITY + ((row[band] - UNITY) * self.exponent >> 4) + self.curve[length, band]
