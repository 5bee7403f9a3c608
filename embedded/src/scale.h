/* The counts that the near-lossless mode codes. A count's value takes one rounding at most, so it is the same on every
 * processor. A float32 build has none of this. */
#ifndef SBB_SCALE_H
#define SBB_SCALE_H

#include "header.h"

#ifndef SBB_FLOAT32
enum { SBB_EXACT_POWERS = 22 /* of ten, in a double */ };

double sbb_times_ten_to(double value, int exponent);
/* The least mantissa with all the digits; 0 if the point never floats. */
int64_t sbb_least_mantissa(const sbb_scale *scale);
double sbb_value_of(const sbb_scale *scale, int64_t count);
/* From a double's place among all doubles, for the samples that a scale cannot hold. */
double sbb_from_ordinal(int64_t ordinal);

/* Samples are in units of the span, 2 tolerance + 1, about an offset. A correction is a little under one unit, which
 * leaves 2**-11 of room for a decoder whose transform rounds otherwise. */
SBB_INLINE int64_t sbb_correction_for(double error) { return (int64_t)rint(error * (1024.0 / 1023)); }

SBB_INLINE int64_t sbb_corrected(double estimate, int64_t correction, int64_t offset, int64_t span)
{
    const double count = (estimate + (double)correction * (1023.0 / 1024)) * (double)span;
    return offset * span + (int64_t)rint(count < -9e15 ? -9e15 : count > 9e15 ? 9e15 : count);
}
#endif

#endif
