cimport cython

cdef enum:
    BLOCKS = 20  # of history
    MOST_HARMONICS = 48


cdef struct Phasors:  # harmonic k is the real part of its phasor times exp(j k w t)
    double re[MOST_HARMONICS]
    double im[MOST_HARMONICS]


cdef struct MainsConstants:
    double TOLERANCE, MEMORY_BLOCKS, DISTURBANCE_QUANTILE, STEADY, STILL_STEADY, SURE, FADED, LONE_BLOCKS
    double EXPOSED, MASKED_BLOCKS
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
    cdef double powers[BLOCKS]  # of the whole signal in each window
    cdef double roughnesses[BLOCKS]  # the power of its second difference
    cdef bint wary  # masked hum must last longer before it counts
    cdef bint thorough  # all harmonics are measured, even before there is hum
    cdef int blocks  # in the history
    cdef Phasors fitted  # at the time that `fit` was given
    cdef double steadiness[MOST_HARMONICS]  # each harmonic's power over the fit's typical error
    cdef double sureness[MOST_HARMONICS]  # each harmonic's power over the variance of its estimate
    cdef bint locked
    cdef double power  # of the steady harmonics
    cdef int steady_blocks  # how long some harmonic has been steady

    cdef int wanted(self) noexcept nogil  # how many harmonics to measure
    cdef void make_room(self, double power, double roughness) noexcept nogil  # for the newest measurement
    # Fits the history for the time `age` blocks before its newest entry, which may be negative.
    cdef void fit(self, double age, bint ended) noexcept nogil
    cdef void scan(self) noexcept nogil
    cdef void refine(self, double age, int harmonics) noexcept nogil
    cdef void decide(self) noexcept nogil
    cdef void keep_what_is_sure(self, int age) noexcept nogil
    cdef bint is_exposed(self) noexcept nogil
    cdef double line_power(self, int block, int harmonic) noexcept nogil
    # Whether the harmonics have `factor` times the power of all else, apart from white noise. A block has `samples`.
    cdef bint dominates(self, double factor, int samples) noexcept nogil
