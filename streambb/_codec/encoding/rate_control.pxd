cdef enum:
    QUALITIES = 512  # a quarter octave of step apart, from the finest


cdef struct Demand:
    double bits[QUALITIES]  # an estimate at each quality
    int finest  # the quality past which the values would grow too large
    int samples  # whose share of the bit rate it gets


cdef class RateControl:
    cdef readonly int horizon
    cdef double per_sample, buffer
    cdef double debt  # bits spent beyond the rate
    cdef double waiting[QUALITIES]  # the demands that are expected and not yet finished, added up
    cdef double past[QUALITIES]  # and the finished ones, fading
    cdef double waiting_samples, past_samples
    cdef double spent, estimated  # their ratio corrects the estimates

    cdef void expect(self, const Demand *demand) noexcept nogil
    cdef void withdraw(self, const Demand *demand) noexcept nogil
    cdef double allowance(self, int samples) noexcept nogil  # the most bits that they may take
    cdef double as_estimated(self, double bits) noexcept nogil  # what a demand would say for bits really written
    cdef int steady_quality(self, bint ending) noexcept nogil
    cdef int quality(self, const Demand *demand, bint ending) noexcept nogil  # of one that is expected
    cdef int quality_within(self, const Demand *demand, double bits) noexcept nogil
    cdef void spend(self, double bits) noexcept nogil
    cdef void finish(self, const Demand *demand, int quality, double bits) noexcept nogil


# Adds to counts[q] each value that is one step large at quality q. A value of one is so at `base`.
cdef void count_sizes(const double *values, int count, int base, int *counts) noexcept nogil
cdef void estimate_demand(const int *counts, double side_bits, Demand *demand) noexcept nogil
