from libc.stdint cimport int64_t


# A channel's `Scale`, as the near-lossless mode uses it: samples are coded as whole counts of it.
cdef struct Ruler:
    double bound
    bint decimal
    int exponent
    double unit  # binary: the value of one count
    int64_t mantissas  # decimal: the least mantissa with all the digits; 0 if the point never floats
    int64_t tolerance, largest


cdef Ruler ruler_for(scale) except *
cdef int64_t count_of(const Ruler *ruler, double value) noexcept nogil  # the nearest, up to the largest
cdef double value_of(const Ruler *ruler, int64_t count) noexcept nogil
# False if some count within the tolerance of these would be outside the bound of its sample.
cdef bint to_counts(const Ruler *ruler, const double *values, int64_t *counts, int size) noexcept nogil
# A double's place among all doubles, for the samples that a ruler cannot hold.
cdef int64_t ordinal_of(double value) noexcept nogil
cdef double from_ordinal(int64_t ordinal) noexcept nogil
