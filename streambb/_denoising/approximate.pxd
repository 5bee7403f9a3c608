# The logarithm and the logistic function, to within 1e-5. They are inline so that the loops which call them can be
# vectorised, which a call to the C library prevents.
from libc.math cimport M_LN2, M_LOG2E
from libc.stdint cimport int32_t, uint32_t, uint64_t


cdef union Bits:
    double real
    uint64_t whole


cdef inline double log(double x) noexcept nogil:
    # `x` is positive and normal. It is split into a power of two and a factor between √½ and √2.
    cdef Bits factor, exponent
    factor.real = x
    factor.whole += 0x3ff0000000000000ULL - 0x3fe6a09e667f3bcdULL
    exponent.whole = factor.whole >> 52 | 0x4330000000000000ULL
    factor.whole = (factor.whole & 0xfffffffffffffULL) + 0x3fe6a09e667f3bcdULL
    cdef double t = (factor.real - 1) / (factor.real + 1)
    return M_LN2 * (exponent.real - (4503599627370496.0 + 1023)) + t * (1.9998880 + 0.6817342 * (t * t))


cdef inline double logistic(double log_odds) noexcept nogil:
    cdef Bits power
    cdef double x = min(max(-M_LOG2E * log_odds, -100.0), 100.0)
    power.real = x + (6755399441055744.0 + 1023)  # the sum has no room for a fraction, so it rounds
    x -= power.real - (6755399441055744.0 + 1023)
    power.whole <<= 52
    return 1 / (1 + power.real * ((1 + 0.6931242 * x) + x * x * (0.2402410 + 0.0559064 * x + 0.0095829 * (x * x))))


# The same in float32, which doubles the lanes. Each constant is cast, or C would compute in float64.
cdef union FloatBits:
    float real
    uint32_t whole


cdef inline float logf(float x) noexcept nogil:
    cdef FloatBits factor
    cdef float one = 1
    factor.real = x
    factor.whole += 0x3f800000U - 0x3f3504f3U
    cdef float exponent = <int32_t>(factor.whole >> 23) - 127
    factor.whole = (factor.whole & 0x7fffffU) + 0x3f3504f3U
    cdef float t = (factor.real - one) / (factor.real + one)
    return <float>M_LN2 * exponent + t * (<float>1.9998880 + <float>0.6817342 * (t * t))


cdef inline float logisticf(float log_odds) noexcept nogil:
    cdef FloatBits power
    cdef float one = 1, most = 60, rounding = 12582912 + 127, x = <float>-M_LOG2E * log_odds
    x = min(max(x, -most), most)
    power.real = x + rounding
    x -= power.real - rounding
    power.whole <<= 23
    cdef float curve = <float>0.2402410 + <float>0.0559064 * x + <float>0.0095829 * (x * x)
    return one / (one + power.real * ((one + <float>0.6931242 * x) + x * x * curve))
