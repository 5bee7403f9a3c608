cimport cython


cdef enum:
    BLOCKS = 20  # of history
    MOST_HARMONICS = 48


cdef struct Phasors:  # one for each harmonic: it is the real part of this times exp(j k w t)
    double re[MOST_HARMONICS]
    double im[MOST_HARMONICS]


cdef struct Fitting:
    double TOLERANCE, MEMORY_BLOCKS, DISTURBANCE_QUANTILE, STEADY, STILL_STEADY, SURE, FADED, LONE_BLOCKS
    int TELLING_HARMONICS, SCAN_STEPS, PASSES, LEAST_BLOCKS


@cython.final
cdef class Mains:
    # The hum of one nominal frequency, fitted anew at each block to the last BLOCKS measurements.
    # Times count blocks, and frequencies are in radians a block.
    cdef Fitting table
    cdef double nominal, frequency
    cdef int harmonics  # below the limit for this sample rate
    cdef Phasors history[BLOCKS]  # newest first, each at the middle of its window
    cdef int measured[BLOCKS]  # how many harmonics each has
    cdef int blocks  # in the history
    cdef Phasors fitted  # at the time that `fit` was given
    cdef double steadiness[MOST_HARMONICS]  # each one's power over that of what disturbs it
    cdef double sureness[MOST_HARMONICS]  # and over that of the fit's error
    cdef bint locked
    cdef double power  # of the steady harmonics
    cdef int lone_blocks  # for how long only one has been steady, and not the first

    cdef int wanted(self) noexcept nogil  # how many harmonics to measure
    cdef Phasors *make_room(self, int harmonics) noexcept nogil  # for the newest measurement
    # Fits the history for the time `age` blocks before its newest entry, which may be negative.
    cdef void fit(self, double age, bint hurried) noexcept nogil
    cdef void scan(self) noexcept nogil
    cdef void refine(self, double age, int harmonics) noexcept nogil
    cdef void decide(self) noexcept nogil
    cdef void keep_what_is_sure(self, int age) noexcept nogil
