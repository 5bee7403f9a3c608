/* Arithmetic for the encoder's estimates. They need no more than float in any build, and no standard library. */
#ifndef SBB_ESTIMATES_H
#define SBB_ESTIMATES_H

#include "../common/common.h"

#define SBB_HUGE 1e30f

typedef union {
    float value;
    uint32_t bits;
} sbb_float;

SBB_HOT float sbb_minf(float a, float b) { return SBB_MIN(a, b); }
SBB_HOT float sbb_maxf(float a, float b) { return SBB_MAX(a, b); }
SBB_HOT float sbb_clampf(float x, float least, float most) { return sbb_minf(sbb_maxf(x, least), most); }

#if SBB_HAS_VECTORS
#define sbb_absf __builtin_fabsf
#else
SBB_HOT float sbb_absf(float x) { return x < 0 ? -x : x; }
#endif

SBB_INLINE int sbb_floor(float x) { return (int)x - (x < (float)(int)x); }
SBB_INLINE int sbb_round(float x) { return sbb_floor(x + 0.5f); }
SBB_INLINE float sbb_exp2f(float x) { return (float)sbb_exp2((sbb_real)x); }

/* For a positive `x`, within 1e-6. */
float sbb_log2(float x);

/* The sum of a[i] * b[i]. */
float sbb_dot(const float *a, const float *b, int count);
float sbb_dot_reals(const sbb_real *a, const sbb_real *b, int count);

/* The sum of log2(1 + x[i]**2) / 2, which estimates the bits of coefficients that are in units of their step. */
float sbb_rate_cost(const sbb_real *x, int count);

#endif
