/* Scalar dequantisation for the near-lossless mode, whose samples are whole counts of a scale. Turning a count into a
 * value rounds at most once, so every processor gets the same value. A float32 build leaves this out. */
#ifndef SBB_SCALE_H
#define SBB_SCALE_H

#include "../bitstream/header.h"

#ifndef SBB_FLOAT32
enum { SBB_EXACT_POWERS = 22 }; /* the highest power of ten that a double holds exactly */

double sbb_times_ten_to(double value, int exponent);
/* For a scale with a fixed count of significant digits, the smallest mantissa that uses them all. Otherwise 0. */
int64_t sbb_least_mantissa(const sbb_scale *scale);
double sbb_value_of(const sbb_scale *scale, int64_t count);
/* The double with this rank among all doubles. Samples that a scale cannot hold are coded by their rank. */
double sbb_from_ordinal(int64_t ordinal);

/* The transform works on samples minus an offset, in units of the span (2 * tolerance + 1). One correction is 1023 /
 * 1024 of a span. That leaves a margin of 2**-11 for a decoder whose transform rounds differently. */
SBB_INLINE int64_t sbb_correction_for(double error) { return (int64_t)rint(error * (1024.0 / 1023)); }

SBB_INLINE int64_t sbb_corrected(double estimate, int64_t correction, int64_t offset, int64_t span)
{
    const double count = (estimate + (double)correction * (1023.0 / 1024)) * (double)span;
    return offset * span + (int64_t)rint(count < -9e15 ? -9e15 : count > 9e15 ? 9e15 : count);
}
#endif

#endif
