"""Memory for the stages of the C library."""

from libc.stdint cimport uint8_t

from .library cimport Banding
from .segments cimport MAX_BANDS, band_edges, make_config

import numpy as np

from .parsed import packet_header
from .records import header_record

cdef enum:
    LEAST_BLOCK = 1024  # NumPy reuses smaller blocks, which would keep AddressSanitizer's poison


def band_count(int length, bands):
    cdef Banding banding
    cdef int edges[MAX_BANDS + 1]
    banding.narrowest, banding.base, banding.growth, banding.top = bands.narrowest, bands.base, bands.growth, bands.top
    return band_edges(&banding, length, edges)


cdef class Memory:
    def __cinit__(self):
        self.blocks = []

    cdef sbb_arena *measuring(self) noexcept:
        self.arena = sbb_arena(NULL, 0, 16)
        return &self.arena

    cdef sbb_arena *filling(self) except NULL:
        cdef uint8_t[::1] block = np.empty(max(self.arena.used, <size_t>LEAST_BLOCK), np.uint8)
        self.blocks.append(block)
        self.nbytes += self.arena.used
        self.arena = sbb_arena(&block[0], 0, 16)
        return &self.arena


cdef class Workspace(Memory):
    def __init__(self, header):
        self.parsed = packet_header(header_record(header))
        self.header = &self.parsed.c
        make_config(self.measuring(), self.header)
        self.config = make_config(self.filling(), self.header)
