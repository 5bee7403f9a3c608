cdef enum:
    QUALITIES = 512  # each quality is a step a quarter octave coarser than the one before


cdef struct Demand:
    double bits[QUALITIES]  # an estimate at each quality
    int finest  # at any finer quality the values would be too large to code
    int samples  # the samples that it covers, which set its share of the bit rate


cdef class RateControl:
    cdef readonly int horizon
    cdef double per_sample, buffer
    cdef double debt  # bits spent beyond the rate
    cdef double waiting[QUALITIES]  # the sum of the demands that are expected and not yet written
    cdef double past[QUALITIES]  # the sum of the written ones, with exponential forgetting
    cdef double waiting_samples, past_samples
    cdef double spent, estimated  # recent bits as written and as estimated; their ratio corrects the estimates

    cdef void expect(self, const Demand *demand) noexcept nogil
    cdef void withdraw(self, const Demand *demand) noexcept nogil
    cdef double allowance(self, int samples) noexcept nogil  # the most bits that so many samples may take
    cdef double as_estimated(self, double bits) noexcept nogil  # converts real bits to the scale of the estimates
    cdef int steady_quality(self, bint ending) noexcept nogil
    cdef int quality(self, const Demand *demand, bint ending) noexcept nogil  # for a demand that was expected
    cdef int quality_within(self, const Demand *demand, double bits) noexcept nogil
    cdef void spend(self, double bits) noexcept nogil
    cdef void finish(self, const Demand *demand, int quality, double bits) noexcept nogil


# A histogram: each value is counted at the quality whose step equals it. `base` is that quality for a value of one.
cdef void count_sizes(const double *values, int count, int base, int *counts) noexcept nogil
cdef void estimate_demand(const int *counts, double side_bits, Demand *demand) noexcept nogil
