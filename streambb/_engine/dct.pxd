from .kernel cimport sbb_plan, sbb_taper


cdef class DctPlan:
    # The tables of one DCT-IV length. A plan never changes, so threads share it.
    cdef sbb_plan c
    cdef object __weakref__
    cdef object tables  # what `c` points into
    cdef readonly Py_ssize_t work_size  # doubles that `run_dct4` needs


# The orthonormal DCT-IV, which is its own inverse. The plan must be a float64 one. `out` may be `x`.
cdef void run_dct4(const sbb_plan *plan, const double *x, double *out, double *work) noexcept nogil
cdef void fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded, bint wide) noexcept nogil
cdef void unfold(double *boundary, sbb_taper taper, bint wide) noexcept nogil
