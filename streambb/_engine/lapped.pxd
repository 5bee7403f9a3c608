from .kernel cimport sbb_plan, sbb_taper


# Everything needed to transform one segment. It is valid for as long as the Windows that made it live.
cdef struct Window:
    const sbb_plan *plan
    sbb_taper left
    sbb_taper right


cdef class Windows:
    # Makes the windows of one profile for some transform, and owns their tables.
    cdef readonly str profile
    cdef dict plans  # by length
    cdef dict tapers  # by overlap

    cdef sbb_taper taper(self, int overlap) except *
    cdef Window window(self, int length, int left, int right) except *


cdef class Lapped(Windows):
    # The lapped cosine transform, in float64. A negative overlap has the opposite polarity. It is not thread-safe.
    cdef bint wide  # it works in AVX2
    cdef double[::1] work  # large enough for every plan in `plans`

    # `x` is the segment's first sample.
    cdef void forward(self, Window window, const double *x, double *coefficients) noexcept nogil
    # The inverse transform. The window.left.overlap values before `x` must be the folded end of the previous segment.
    # They become finished samples, and so does this segment, except for its last window.right.overlap values.
    cdef void inverse(self, Window window, const double *coefficients, double *x) noexcept nogil
