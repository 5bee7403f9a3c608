/* What the C kernels offer to Cython. No function here allocates or keeps state. */
#ifndef SBB_KERNEL_H
#define SBB_KERNEL_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) && !defined(__TINYC__)
#define SBB_HAS_VECTORS 1
#define SBB_INLINE static inline __attribute__((always_inline))
#else
#define SBB_HAS_VECTORS 0
#define SBB_INLINE static inline
#endif

#if SBB_HAS_VECTORS && defined(__x86_64__) && !defined(_WIN32)
#define SBB_HAS_AVX 1
#else
#define SBB_HAS_AVX 0
#endif

/* Not `restrict` itself, which MSVC's own headers use inside __declspec. */
#define SBB_RESTRICT __restrict

enum {
    SBB_MAX_LANES = 16,
    SBB_MAX_PASSES = 32,
    SBB_MAX_RADIX = 101 /* past this prime, Bluestein's convolution is cheaper */
};

enum { SBB_ENTROPY, SBB_L1, SBB_RATE, SBB_THRESHOLD };

/* A complex FFT. Tables hold (re, im) pairs, float for the search and double otherwise. */
typedef struct {
    int points; /* the size asked for */
    int size;   /* the size that the passes run: larger than `points` for Bluestein */
    int passes;
    int radices[SBB_MAX_PASSES];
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

/* The candidates that share one start and one length. Bit i of a mask selects tapers[i]. */
typedef struct {
    const sbb_plan *plan;
    const sbb_taper *tapers;
    int taper_count;
    uint32_t lefts, rights;
    int room; /* the most that left + right may be */
    int cost;
    float threshold; /* squared, in units of the noise variance */
    float gain;      /* of the coefficients in the rate cost */
} sbb_family;

typedef struct {
    const char *name;
    int lanes;
    /* Adds each candidate's cost to scores[left * taper_count + right]. `x` is the segment's first sample. */
    void (*score)(const sbb_family *family, const float *x, float *scratch, double *scores);
    /* Writes `count` predicted samples at `x`, none larger than the `history` before it. The work arrays hold
     * 2 * (history + SBB_MAX_LANES) floats and 3 * order + count + 1 doubles. */
    void (*predict)(float *x, int history, int order, int count, float *floats_work, double *doubles_work);
    /* The weighted sum of `taps` arrays, each of which can be read 32 values past `count`. */
    void (*filter)(const double *const *inputs, const double *weights, int taps, int count, double *out);
    /* In nats, of the squares of the values times `gain`. */
    double (*entropy)(const double *x, size_t count, double gain);
    /* Squared magnitudes of `span` samples, times `gain` and a Hann window, at the frequencies of the plan's DCT-IV and
     * on its scale. The length is even, and at least `span`. `scratch` holds sbb_scratch_size(plan, 0) floats. */
    void (*power)(const sbb_plan *plan, const double *x, int span, double gain, float *scratch, float *out);
} sbb_kernel;

/* Floats in one row of coefficients; an odd length leaves its imaginary slots at zero. */
static inline size_t sbb_row_size(const sbb_plan *plan)
{
    size_t used = 2 * (size_t)plan->fft.points * plan->lanes, step = 2 * SBB_MAX_LANES;
    return (used + step - 1) / step * step;
}

/* Reals that one transform works in. */
static inline size_t sbb_work_size(const sbb_plan *plan)
{
    size_t used = 4 * (size_t)plan->fft.size * plan->lanes;
    return (used + SBB_MAX_LANES - 1) / SBB_MAX_LANES * SBB_MAX_LANES;
}

static inline size_t sbb_scratch_size(const sbb_plan *plan, int taper_count)
{
    return sbb_work_size(plan) + (3 + (size_t)taper_count) * sbb_row_size(plan);
}

/* dispatch.c. Kernel `rank` of those this processor runs, fastest first; NULL past the last. */
const sbb_kernel *sbb_usable_kernel(int rank);
uint64_t sbb_flush_denormals(void);
void sbb_restore_denormals(uint64_t saved);

/* exact.c: the same code in float64, with coefficients in their natural order. */
void sbb_exact_fft(const sbb_fft *fft, double *values, double *work);
void sbb_exact_dct4(const sbb_plan *plan, const double *x, double *coefficients, double *work);
void sbb_exact_fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded);
void sbb_exact_unfold(double *boundary, sbb_taper taper);

#endif
