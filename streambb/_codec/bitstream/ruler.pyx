"""Between samples and the counts that the near-lossless mode codes. A count's value takes one rounding at most, so
it is the same on every processor."""

from libc.math cimport fabs, ldexp, rint
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from .rangecoder cimport clamp

cdef enum:
    EXACT_POWERS = 22  # of ten, in a double

cdef double powers[EXACT_POWERS + 1]
powers = [float(f"1e{power}") for power in range(EXACT_POWERS + 1)]
cdef int64_t EXACT_COUNTS = <int64_t>1 << 53
cdef uint64_t LARGEST_ORDINAL = <uint64_t>0x7E4 << 52  # just past the largest sample, so that sums stay finite


cdef Ruler ruler_for(scale) except *:
    mantissas = int("1" + "0" * (scale.digits - 1)) if scale.digits else 0
    return Ruler(
        scale.bound, scale.decimal, scale.exponent, ldexp(1, scale.exponent), mantissas, scale.tolerance, scale.largest
    )


cdef inline double times_ten_to(double value, int exponent) noexcept nogil:
    return value * powers[exponent] if exponent >= 0 else value / powers[-exponent]


cdef int64_t count_of(const Ruler *ruler, double value) noexcept nogil:
    cdef int decades = 0
    cdef double size = times_ten_to(fabs(value), -ruler.exponent) if ruler.decimal else fabs(value) / ruler.unit
    while ruler.mantissas and size >= 10 * ruler.mantissas and ruler.exponent + decades < EXACT_POWERS:
        decades += 1
        size = times_ten_to(fabs(value), -ruler.exponent - decades)
    cdef int64_t count = min(<int64_t>rint(min(size, EXACT_COUNTS)) + 9 * ruler.mantissas * decades, EXACT_COUNTS)
    return -count if value < 0 else count


cdef double value_of(const Ruler *ruler, int64_t count) noexcept nogil:
    count = clamp(count, -EXACT_COUNTS, EXACT_COUNTS)
    if not ruler.decimal:
        return count * ruler.unit
    cdef int64_t size = -count if count < 0 else count, decades = 0
    if ruler.mantissas and size >= ruler.mantissas:
        decades = min((size - ruler.mantissas) // (9 * ruler.mantissas), EXACT_POWERS - ruler.exponent)
        size -= 9 * ruler.mantissas * decades
    return times_ten_to(-size if count < 0 else size, ruler.exponent + decades)


cdef bint to_counts(const Ruler *ruler, const double *values, int64_t *counts, int size) noexcept nogil:
    cdef int64_t count, tolerance = ruler.tolerance, most = ruler.largest - tolerance
    cdef int index
    for index in range(size):
        counts[index] = count = count_of(ruler, values[index])
        if not -most <= count <= most or value_of(ruler, count + tolerance) - values[index] > ruler.bound:
            return False
        if values[index] - value_of(ruler, count - tolerance) > ruler.bound:
            return False
    return True


cdef int64_t ordinal_of(double value) noexcept nogil:
    cdef double size = fabs(value)
    cdef int64_t bits
    memcpy(&bits, &size, 8)
    return -bits if value < 0 else bits


cdef double from_ordinal(int64_t ordinal) noexcept nogil:
    cdef uint64_t bits = min(-<uint64_t>ordinal if ordinal < 0 else <uint64_t>ordinal, LARGEST_ORDINAL)
    cdef double size
    memcpy(&size, &bits, 8)
    return -size if ordinal < 0 else size
