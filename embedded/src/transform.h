/* The lapped cosine transform: folds around a DCT-IV of any length. The package's search runs the same templates,
 * fft.h, dct4.h and fold.h, in float32 and in wider vectors. */
#ifndef SBB_TRANSFORM_H
#define SBB_TRANSFORM_H

#include "common.h"

enum {
    SBB_MAX_PASSES = 20, /* enough for any int */
    SBB_MAX_RADIX = 101  /* past this prime, Bluestein's convolution is cheaper */
};

/* A complex FFT. Tables hold (re, im) pairs: float for the search, and otherwise sbb_real. */
typedef struct {
    int points; /* the size asked for */
    int size;   /* the size that the passes run: larger than `points` for Bluestein */
    int passes;
    uint8_t radices[SBB_MAX_PASSES];
    const void *roots;    /* exp(-2 pi i k / size) */
    const void *chirp;    /* Bluestein only */
    const void *response; /* Bluestein only: the spectrum of the conjugate chirp, over `size` */
} sbb_fft;

/* A DCT-IV, as an FFT down `fft.points` rows of `lanes` complex numbers and one across each row. */
typedef struct {
    int length;
    int lanes;
    sbb_fft fft;
    const void *before;  /* one factor a row */
    const void *between; /* one factor a number, each row as its real parts, then its imaginary parts */
    const void *across;  /* one row of factors for each stage of the FFT across a row */
} sbb_plan;

/* The window around a boundary: `overlap` weights for the near side, then as many for the far side. */
typedef struct {
    int overlap;
    const void *weights;
} sbb_taper;

#define SBB_NO_TAPER ((sbb_taper){0, NULL})

/* Two lanes, which every 64-bit processor has: the result is then the same whichever kernel searches. */
#if SBB_HAS_VECTORS && !defined(SBB_FLOAT32)
#define SBB_PAIRED 1
#else
#define SBB_PAIRED 0
#endif

SBB_INLINE int sbb_lanes_for(int length) { return SBB_PAIRED && length % 4 == 0 ? 2 : 1; }

/* plan.c. A plan with no tables yet, which tells how many reals of `work` it needs to be made and to run. */
sbb_plan sbb_outline_plan(int length, int lanes);
SBB_INLINE size_t sbb_plan_work(sbb_plan plan) { return 4 * (size_t)plan.fft.size * (size_t)plan.lanes; }
const sbb_plan *sbb_make_plan(sbb_arena *arena, int length, int lanes, sbb_real *work);

/* The passes go to and fro between the halves of `work`, and the half that they do not end in is free. */
SBB_INLINE sbb_real *sbb_free_half(const sbb_plan *plan, sbb_real *work)
{
    return plan->fft.points == plan->fft.size && plan->fft.passes % 2 ? work : work + sbb_plan_work(*plan) / 2;
}

/* taper.c */
sbb_taper sbb_make_taper(sbb_arena *arena, int profile, int overlap);

/* transform.c. The plan has sbb_lanes_for() its length. The DCT-IV is orthonormal, so it is its own inverse. */
void sbb_run_fft(const sbb_fft *fft, sbb_real *values, sbb_real *work);
void sbb_dct4(const sbb_plan *plan, const sbb_real *x, sbb_real *coefficients, sbb_real *work); /* may be in place */
void sbb_fold(const sbb_real *x, int length, sbb_taper left, sbb_taper right, sbb_real *folded);
/* Undoes, in place, the folds on both sides of a boundary. */
void sbb_unfold(sbb_real *boundary, sbb_taper taper);

#endif
