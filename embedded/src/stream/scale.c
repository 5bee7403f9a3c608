#include "scale.h"

#ifndef SBB_FLOAT32
static const double powers_of_ten[SBB_EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                           1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                           1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

double sbb_times_ten_to(double value, int exponent)
{
    return exponent >= 0 ? value * powers_of_ten[exponent] : value / powers_of_ten[-exponent];
}

int64_t sbb_least_mantissa(const sbb_scale *scale)
{
    return scale->kind > 1 ? (int64_t)powers_of_ten[scale->kind - 2] : 0;
}

double sbb_value_of(const sbb_scale *scale, int64_t count)
{
    count = sbb_limit(count, 53);
    if (!scale->kind)
        return (double)count * sbb_power_of_two(scale->exponent);
    const int64_t least = sbb_least_mantissa(scale);
    int64_t size = (int64_t)sbb_abs64(count), decades = 0;
    if (least && size >= least) {
        decades = sbb_min64((size - least) / (9 * least), SBB_EXACT_POWERS - scale->exponent);
        size -= 9 * least * decades;
    }
    return sbb_times_ten_to((double)(count < 0 ? -size : size), scale->exponent + (int)decades);
}

double sbb_from_ordinal(int64_t ordinal)
{
    const uint64_t largest = (uint64_t)0x7E4 << 52; /* just past the largest sample, so that sums stay finite */
    const union {
        uint64_t bits;
        double value;
    } size = {SBB_MIN(sbb_abs64(ordinal), largest)};
    return ordinal < 0 ? -size.value : size.value;
}
#endif
