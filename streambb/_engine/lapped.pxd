from .kernel cimport sbb_plan, sbb_taper


# Everything needed to transform one segment. It is valid for as long as the Lapped that made it lives.
cdef struct Window:
    const sbb_plan *plan
    sbb_taper left
    sbb_taper right


cdef class Lapped:
    # The lapped cosine transform of one profile, in float64. Not for two threads at once.
    cdef readonly str profile
    cdef bint wide  # it works in AVX2
    cdef dict plans  # by length
    cdef dict tapers  # by overlap
    cdef double[::1] work  # large enough for every plan in `plans`

    cdef sbb_taper taper(self, int overlap) except *  # a negative overlap has the opposite polarity
    cdef Window window(self, int length, int left, int right) except *
    # `x` is the segment's first sample.
    cdef void forward(self, Window window, const double *x, double *coefficients) noexcept nogil
    # The inverse transform. The window.left.overlap values before `x` must be the folded end of the previous segment.
    # They become finished samples, and so does this segment, except for its last window.right.overlap values.
    cdef void inverse(self, Window window, const double *coefficients, double *x) noexcept nogil
