/* The MDCT with variable windows: folding at both ends, and then a DCT-IV of any length. The Python package's search
 * compiles the same templates (fft.h, dct4.h and fold.h) in float32 and with wider vectors. */
#ifndef SBB_MDCT_H
#define SBB_MDCT_H

#include "../common/common.h"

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

/* A DCT-IV as a two-dimensional FFT: one down the `fft.points` rows, and one across the `lanes` numbers of each row. */
typedef struct {
    int length;
    int lanes;
    sbb_fft fft;
    const void *before;  /* twiddle factors before the first FFT, one for each row */
    const void *between; /* twiddle factors between the FFTs; each row has its real parts, then its imaginary parts */
    const void *across;  /* one row of factors for each stage of the FFT across a row */
} sbb_plan;

/* The window around a boundary: `overlap` weights for the near side, then as many for the far side. */
typedef struct {
    int overlap;
    const void *weights;
} sbb_taper;

#define SBB_NO_TAPER ((sbb_taper){0, NULL})

/* Double precision uses two lanes, which every 64-bit processor has. So the coefficients do not depend on which vector
 * kernel did the search. */
#if SBB_HAS_VECTORS && !defined(SBB_FLOAT32)
#define SBB_PAIRED 1
#else
#define SBB_PAIRED 0
#endif

SBB_INLINE int sbb_lanes_for(int length) { return SBB_PAIRED && length % 4 == 0 ? 2 : 1; }

/* A plan without its tables. Give it to sbb_plan_work to learn how many reals of `work` the full plan needs. */
sbb_plan sbb_outline_plan(int length, int lanes);
SBB_INLINE size_t sbb_plan_work(sbb_plan plan) { return 4 * (size_t)plan.fft.size * (size_t)plan.lanes; }
const sbb_plan *sbb_make_plan(sbb_arena *arena, int length, int lanes, sbb_real *work);

/* The FFT passes alternate between the two halves of `work`. This returns the half that does not hold the result. */
SBB_INLINE sbb_real *sbb_free_half(const sbb_plan *plan, sbb_real *work)
{
    return plan->fft.points == plan->fft.size && plan->fft.passes % 2 ? work : work + sbb_plan_work(*plan) / 2;
}

/* window.c */
sbb_taper sbb_make_taper(sbb_arena *arena, int profile, int overlap);

/* The plan must have sbb_lanes_for(length) lanes. The DCT-IV is orthonormal, so it is its own inverse. */
void sbb_run_fft(const sbb_fft *fft, sbb_real *values, sbb_real *work);
void sbb_dct4(const sbb_plan *plan, const sbb_real *x, sbb_real *coefficients, sbb_real *work); /* may be in place */
/* For a cost that depends on neither the order nor the signs of the coefficients. Returns 2 * fft.points * lanes
 * numbers inside `work`, which are the coefficients and perhaps some zeros. */
const sbb_real *sbb_unsorted_dct4(const sbb_plan *plan, const sbb_real *x, sbb_real *work);
void sbb_fold(const sbb_real *x, int length, sbb_taper left, sbb_taper right, sbb_real *folded);
/* Undoes, in place, the folds on both sides of a boundary. */
void sbb_unfold(sbb_real *boundary, sbb_taper taper);

#endif
