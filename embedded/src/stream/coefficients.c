#include "coefficients.h"

#include "../common/processor.h"

#if SBB_HAS_AVX
#include "coefficients_bmi2.h"
#endif

void sbb_reset_coefficient_model(sbb_coefficient_model *model, sbb_mode mode)
{
    for (int row = 0; row < SBB_ROWS; row++)
        for (int column = 0; column < SBB_COLUMNS; column++)
            model->larger[row][column] = (uint16_t)(32 * sbb_prior_larger[row][column]);
    for (int mix = 0; mix < SBB_MIXES; mix++)
        for (int tap = 0; tap < SBB_CONTEXT_TAPS; tap++)
            model->weights[mix][tap] =
                1024 * sbb_prior_weights[mode == SBB_NEAR_LOSSLESS ? SBB_WAVEFORM : mode][mix][tap];
}

static void read_values(sbb_coder *shared, sbb_scan *progress, int first, int end)
{
    sbb_coder coder = sbb_local_coder(shared, false);
    sbb_scan scan = *progress;
    for (int k = first; k < end; k++) {
        sbb_expectation expected;
        sbb_expect(&scan, k, &expected);
        sbb_code_value(&coder, &scan, k, &expected, 0, false);
    }
    *shared = coder;
    *progress = scan;
}

void sbb_read_band(sbb_coder *coder, sbb_scan *scan, int first, int end)
{
#if SBB_HAS_AVX
    const int aligned = (sbb_max(first, WARM_FROM) + 2) / LEARNING_PERIOD * LEARNING_PERIOD + 1;
    if (!scan->has_envelope && aligned + LEARNING_PERIOD <= end && sbb_vector_level() >= SBB_AVX2) {
        read_values(coder, scan, first, aligned);
        first = read_periods(coder, scan, aligned, end);
    }
#endif
    read_values(coder, scan, first, end);
}

void sbb_skip_band(sbb_scan *scan, int first, int end)
{
    const uint32_t magnitude = scan->has_envelope ? 8 : 0;
    uint32_t *magnitudes = scan->magnitudes;
    memset(scan->values + first, 0, sizeof(int64_t) * (size_t)(end - first));
    for (int k = first; k < end; k++)
        magnitudes[k] = magnitude;
    scan->last = scan->second_last = 0;
    scan->fast >>= 2;
    scan->slow >>= 1;
}
