/* Operations on a band that all format versions share: level to amplitude, noise filling, and stereo rotation. */
#ifndef SBB_BANDS_H
#define SBB_BANDS_H

#include "../common/common.h"

enum { SBB_ANGLES = 32 }; /* stereo angles from 0 to 180 degrees */

extern const sbb_real sbb_eighths[8];

/* Levels count eighths of an octave. Level 0 is an amplitude of one. */
SBB_INLINE sbb_real sbb_amplitude(int level) { return sbb_eighths[level & 7] * sbb_power_of_two(level >> 3); }

SBB_INLINE uint32_t sbb_first_seed(uint32_t place) { return place * 2654435761u; }

/* Advances the noise generator. Returns a random 1 or -1 if the coefficient is zero, and otherwise 0. */
SBB_INLINE int sbb_noise_sign(uint32_t *seed, bool is_zero)
{
    *seed = *seed * 1664525u + 1013904223u;
    return is_zero * (1 - 2 * (int)(*seed >> 31));
}

/* The cosine of `angle` times 180 / SBB_ANGLES degrees, and then its sine. */
const sbb_real *sbb_rotation(int angle);
/* Rotates `count` pairs of coefficients in place, by `angle` times 180 / SBB_ANGLES degrees. */
void sbb_rotate(sbb_real *first, sbb_real *second, int count, int angle);

#endif
