/* What both formats do to a band: its level, its noise, and the rotation of a pair of channels. */
#ifndef SBB_BANDS_H
#define SBB_BANDS_H

#include "common.h"

enum { SBB_ANGLES = 32 /* in half a turn */ };

extern const sbb_real sbb_eighths[8];

/* A level is an eighth of an octave, and 0 is an amplitude of one. */
SBB_INLINE sbb_real sbb_amplitude(int level) { return sbb_eighths[level & 7] * sbb_power_of_two(level >> 3); }

SBB_INLINE uint32_t sbb_first_seed(uint32_t place) { return place * 2654435761u; }

/* Moves the seed on. Returns 1 or -1 for a zero, and 0 for any other value. */
SBB_INLINE int sbb_noise_sign(uint32_t *seed, bool is_zero)
{
    *seed = *seed * 1664525u + 1013904223u;
    return is_zero * (1 - 2 * (int)(*seed >> 31));
}

void sbb_rotate(sbb_real *first, sbb_real *second, int count, int angle);

#endif
