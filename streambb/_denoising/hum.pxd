cimport cython

cdef enum:
    BLOCKS = 20  # of history
    MOST_HARMONICS = 48


cdef struct Phasors:  # harmonic k is the real part of its phasor times exp(j k w t)
    double re[MOST_HARMONICS]
    double im[MOST_HARMONICS]


cdef struct MainsConstants:
    double TOLERANCE, MEMORY_BLOCKS, DISTURBANCE_QUANTILE, STEADY, STILL_STEADY, SURE, FADED, LONE_BLOCKS
    int DECIDING_HARMONICS, SCAN_STEPS, PASSES, LEAST_BLOCKS


@cython.final
cdef class Mains:
    # Tells the hum of one nominal frequency from notes: the harmonics of hum hold their phase and level. At each block
    # it is fitted to the last BLOCKS measurements. Times count blocks, and frequencies are in radians a block.
    cdef MainsConstants tuning
    cdef double nominal, frequency
    cdef int harmonics  # how many fit below half the sample rate
    cdef Phasors history[BLOCKS]  # newest first, each at the middle of its window
    cdef int measured[BLOCKS]  # how many harmonics each has
    cdef int blocks  # in the history
    cdef Phasors fitted  # at the time that `fit` was given
    cdef double steadiness[MOST_HARMONICS]  # each harmonic's power over the fit's typical error
    cdef double sureness[MOST_HARMONICS]  # each harmonic's power over the variance of its estimate
    cdef bint locked
    cdef double power  # of the steady harmonics
    cdef int lone_blocks  # how long a single higher harmonic has been the only steady one

    cdef int wanted(self) noexcept nogil  # how many harmonics to measure
    cdef Phasors *make_room(self, int harmonics) noexcept nogil  # for the newest measurement
    # Fits the history for the time `age` blocks before its newest entry, which may be negative.
    cdef void fit(self, double age, bint ended) noexcept nogil
    cdef void scan(self) noexcept nogil
    cdef void refine(self, double age, int harmonics) noexcept nogil
    cdef void decide(self) noexcept nogil
    cdef void keep_what_is_sure(self, int age) noexcept nogil
