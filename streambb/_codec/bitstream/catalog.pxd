from .ruler cimport Ruler


cdef enum:
    PERCEPTUAL = 0
    WAVEFORM = 1
    LOSSLESS = 2
    NEAR_LOSSLESS = 3
    MAX_CHANNELS = 8
    MAX_PAIRS = 4
    MAX_BANDS = 64
    UNITY = 512  # the level of an amplitude of one; a level is an eighth of an octave
    MAX_LEVEL = 1023
    NO_FILL = 9


cdef class Catalog:
    # What the header fixes: the shapes that a segment may take, and its bands.
    cdef int mode, channels, cell, longest, widest
    cdef const int[::1] lengths
    cdef const int[::1] alignment  # a length may start at the cells with none of these bits set
    cdef const int[::1] overlaps  # ascending from 0
    cdef int shortest  # index of the shortest overlap allowed inside a stream
    cdef const int[::1] band_counts
    cdef const int[:, ::1] edges
    cdef const int[:, ::1] curve  # each band's own offset to its step
    cdef double step
    cdef bint mixed  # a channel may be coded directly, in place of the transform
    cdef Ruler rulers[MAX_CHANNELS]  # near-lossless
    cdef int resolution, exponent, upward, downward, coupling, fill_zeros, soft_top
    cdef readonly dict length_index
    cdef readonly dict overlap_index

    # Steps, less the segment's gain, from the levels of every channel.
    cdef void mask(self, int length, int levels[][MAX_BANDS], int steps[][MAX_BANDS]) noexcept nogil


cdef double amplitude(int level) noexcept nogil
