# The scalar quantiser of the near-lossless mode, from samples to counts. The inverse is in the C library.
from libc.math cimport fabs, ldexp, rint
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from ..bitstream.library cimport Scale
from ..bitstream.segments cimport EXACT_POWERS, least_mantissa, times_ten_to, value_of


cdef struct ScalarQuantiser:
    const Scale *scale
    double bound
    double unit  # binary: the value of one count
    int64_t mantissas  # decimal: the smallest mantissa that uses all the digits; 0 for fixed point
    int64_t largest


cdef inline ScalarQuantiser quantiser_for(const Scale *scale, double bound, int64_t largest) noexcept nogil:
    return ScalarQuantiser(scale, bound, ldexp(1, scale.exponent), least_mantissa(scale), largest)


cdef inline int64_t count_of(const ScalarQuantiser *quantiser, double value) noexcept nogil:
    # The nearest count, limited to 2**53 so that a double holds it exactly.
    cdef int decades = 0, exponent = quantiser.scale.exponent
    cdef int64_t most = <int64_t>1 << 53
    cdef double size = times_ten_to(fabs(value), -exponent) if quantiser.scale.kind else fabs(value) / quantiser.unit
    while quantiser.mantissas and size >= 10 * quantiser.mantissas and exponent + decades < EXACT_POWERS:
        decades += 1
        size = times_ten_to(fabs(value), -exponent - decades)
    cdef int64_t count = min(<int64_t>rint(min(size, most)) + 9 * quantiser.mantissas * decades, most)
    return -count if value < 0 else count


cdef inline double per_unit(const ScalarQuantiser *quantiser) noexcept nogil:
    # The factor from values to counts; 0 if the scale is not binary, or if that factor would overflow.
    return 0 if quantiser.scale.kind or quantiser.scale.exponent < -1000 else 1 / quantiser.unit


cdef inline bint to_small_binary_counts(
    const ScalarQuantiser *quantiser, const double *values, int64_t *counts, int size
) noexcept nogil:
    # The usual case of `to_counts`, in a loop that is vectorised. If it returns False, `to_counts` must decide.
    cdef double factor = per_unit(quantiser), unit = quantiser.unit, bound = quantiser.bound
    cdef double tolerance = quantiser.scale.tolerance, most = min(quantiser.largest, <int64_t>1 << 50) - tolerance
    cdef double rounding = 6755399441055744.0, raised, count, spare  # a sum with it has no room for a fraction
    cdef int64_t origin = 0x4338000000000000LL
    cdef uint64_t bits, signs = 0
    cdef int index
    if not factor:
        return False
    for index in range(size):
        raised = values[index] * factor + rounding
        count = raised - rounding
        memcpy(&bits, &raised, 8)
        counts[index] = <int64_t>(bits - origin)
        spare = bound - max((count + tolerance) * unit - values[index], values[index] - (count - tolerance) * unit)
        spare = min(spare, most - fabs(count))
        memcpy(&bits, &spare, 8)
        signs |= bits
    return not signs >> 63


cdef inline bint to_counts(
    const ScalarQuantiser *quantiser, const double *values, int64_t *counts, int size
) noexcept nogil:
    # Quantises the values. Returns False if any count within the tolerance of a result would break the error bound.
    cdef int64_t count, tolerance = quantiser.scale.tolerance, most = quantiser.largest - tolerance
    cdef int index
    if to_small_binary_counts(quantiser, values, counts, size):
        return True
    for index in range(size):
        counts[index] = count = count_of(quantiser, values[index])
        if not -most <= count <= most or value_of(quantiser.scale, count + tolerance) - values[index] > quantiser.bound:
            return False
        if values[index] - value_of(quantiser.scale, count - tolerance) > quantiser.bound:
            return False
    return True


cdef inline int64_t ordinal_of(double value) noexcept nogil:
    # The rank of a double among all doubles, for the samples that the scale cannot hold.
    cdef double size = fabs(value)
    cdef int64_t bits
    memcpy(&bits, &size, 8)
    return -bits if value < 0 else bits
