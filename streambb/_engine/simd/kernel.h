/* What the C kernels offer to Cython. No function here allocates or keeps state. */
#ifndef SBB_KERNEL_H
#define SBB_KERNEL_H

#include "spectrogram.h"
#include "common/processor.h"
#include "dsp/mdct.h"

#if SBB_HAS_VECTORS
#define SBB_PREFETCH(address) __builtin_prefetch(address, 0, 2)
#else
#define SBB_PREFETCH(address) ((void)0)
#endif

enum { SBB_MAX_LANES = 16, SBB_LAGS = 8 };
#define SBB_WIDE_LANES 4

enum { SBB_ENTROPY, SBB_L1, SBB_RATE, SBB_THRESHOLD };

/* The candidates that share one start and one length. Bit i of a mask selects tapers[i]. */
typedef struct {
    const sbb_plan *plan;
    const sbb_taper *tapers;
    int taper_count;
    uint32_t lefts, rights;
    int room; /* the most that left + right may be */
    int silence; /* the signal is zero from so many samples before the segment's end */
    int cost;
    float threshold; /* squared, in units of the noise variance */
    float gain;      /* of the coefficients */
} sbb_family;

typedef struct {
    const char *name;
    int lanes;
    /* Adds each candidate's cost to scores[left * taper_count + right]. `x` is the segment's first sample. */
    void (*score)(const sbb_family *family, const float *x, float *scratch, double *scores);
    /* Writes `count` predicted samples at `x`, none larger than the `history` before it. The filter's taps lie
     * `stride` samples apart. The work arrays hold 2 * (history + 2 * SBB_MAX_LANES) floats and
     * 3 * order + count + 5 * SBB_MAX_LANES doubles. */
    void (*predict)(float *x, int history, int order, int stride, int count, float *floats_work, double *doubles_work);
    /* The weighted sum of `taps` arrays, each of which can be read 32 values past `count`. */
    void (*filter)(const double *const *inputs, const double *weights, int taps, int count, double *out);
    /* Adds the products of each of `count` samples with those 0, 1, 2... before it to SBB_LAGS sums. */
    void (*correlate)(const double *x, int count, double *sums);
    /* In nats, of the squares of the values times `gain`. */
    double (*entropy)(const double *x, size_t count, double gain);
    /* The sum of the products, and that of the squares. */
    double (*dot)(const double *x, const double *y, size_t count);
    double (*energy)(const double *x, size_t count);
    /* A Hann window of `span` samples, whose zeros lie half a sample outside it. */
    void (*hann)(int span, float *window);
    /* The power spectrum of `span` samples, times `gain` and the window. With N as half the plan's length, it writes
     * N squared magnitudes over N, at (k + 1/2) / (2 N) cycles a sample. N is at least `span`, and a multiple of 16
     * and of the square of the plan's lanes. `window` has N finite floats, and `scratch` sbb_power_scratch(plan). */
    void (*power)(const sbb_plan *plan, const double *x, const float *window, int span, double gain, float *scratch,
                  float *out);

    /* The stages of the spectrogram, which spectrogram.h describes. */
    void (*bin_costs)(const float *power, int bins, float *costs);
    void (*choose_window)(const sbb_choice *choice, float *scratch);
    void (*paint_rows)(const sbb_layer *layer, float *scratch);
    /* out = before + weight * rows, where `before` may be NULL for zeros. It reads and writes exactly `count`. */
    void (*add_rows)(const float *rows, double weight, int count, const double *before, double *out);

    /* The MCLT of N bins, which takes the plan of a DCT-IV of 2 N. N is a multiple of the plan's lanes, and at least
     * their square. A taper's weights are its 2 * overlap rising floats, and then as many falling ones. `x` is the
     * window's first sample. It writes 2 N floats of `spectrum`, and N of `power` unless that is NULL, both for samples
     * scaled to a mean square of 1. It returns their true mean square. `scratch` has sbb_work_size(plan) + 2 N. */
    double (*mclt)(const sbb_plan *plan, sbb_taper left, sbb_taper right, const double *x, float *spectrum,
                   float *power, float *scratch);
    /* Returns the window's samples, inside `scratch`. With gains of 1 they are the input times the squared window. */
    const float *(*inverse_mclt)(const sbb_plan *plan, sbb_taper left, sbb_taper right, const float *spectrum,
                                 const float *gains, float *scratch);
    /* out += gain * x */
    void (*add_scaled)(const double *x, double gain, size_t count, double *out);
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
    size_t used = sbb_plan_work(*plan);
    return (used + SBB_MAX_LANES - 1) / SBB_MAX_LANES * SBB_MAX_LANES;
}

static inline size_t sbb_scratch_size(const sbb_plan *plan, int taper_count)
{
    return sbb_work_size(plan) + (3 + (size_t)taper_count) * sbb_row_size(plan);
}

static inline size_t sbb_power_scratch(const sbb_plan *plan) { return 2 * (size_t)plan->length; }

/* wide.c. As their namesakes in mdct.h, for a plan of SBB_WIDE_LANES, which only a processor with AVX2 may have. */
void sbb_wide_dct4(const sbb_plan *plan, const double *x, double *coefficients, double *work);
void sbb_wide_fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded);
void sbb_wide_unfold(double *boundary, sbb_taper taper);

/* dispatch.c. Kernel `rank` of those this processor runs, fastest first; NULL past the last. */
const sbb_kernel *sbb_usable_kernel(int rank);
uint64_t sbb_flush_denormals(void);
void sbb_restore_denormals(uint64_t saved);

#endif
