/* The integer MDCT of the lossless mode. It is made of lifting steps, so it inverts exactly on any processor. */
#ifndef SBB_INTMDCT_H
#define SBB_INTMDCT_H

#include "config.h"

/* A cosine and a sine, or the two factors of a lifted rotation. */
typedef struct {
    int32_t c, s;
} sbb_factors;

typedef struct {
    int64_t re, im;
} sbb_complex;

typedef struct {
    int quarter; /* of the length */
    int64_t gain;
    const sbb_factors *before, *roots, *after, *rotations;
} sbb_integer_plan;

typedef struct {
    const sbb_config *config;
    sbb_integer_plan *plans;
    const sbb_factors **folds;
    int64_t *u, *v, *t;
    sbb_complex *z, *spectrum, *column;
} sbb_intmdct;

sbb_intmdct *sbb_make_intmdct(sbb_arena *arena, const sbb_header *header, const sbb_config *config);

/* Both work in place, and `length` is an index into the lengths. Only a build with SBB_FILE_ENCODER has the first. */
void sbb_integer_forward(sbb_intmdct *transform, int length, int64_t *x);
void sbb_integer_inverse(sbb_intmdct *transform, int length, int64_t *x);
/* Folds (`direction` 1) or unfolds (-1) in place. `overlap` is an index into the overlaps. The values must be multiples
 * of 2**shift, and so are the results. */
void sbb_integer_fold(const sbb_intmdct *transform, int overlap, int shift, int64_t *boundary, int direction);

#endif
