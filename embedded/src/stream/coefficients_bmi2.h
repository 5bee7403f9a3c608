/* Reads the bulk of a band that has no envelope, with the same result as the plain loop. Part of coefficients.c.
 *
 * Each coefficient's probabilities depend on the one before, so the time is that of one long chain. This shortens it:
 * what the neighbours add is summed beforehand, the unary code is unrolled, and shifts and logarithms take one cycle. */

#define BMI2 __attribute__((target("bmi2,lzcnt")))

enum { WARM_FROM = 31, LEARNING_PERIOD = 4, UNROLLED_COUNTS = 13 };

/* As sbb_code_size. */
BMI2 SBB_HOT int64_t read_size(sbb_coder *coder, uint16_t *larger, int shift)
{
    uint32_t probability = 0;
    SBB_UNROLL(13)
    for (int count = 0; count < UNROLLED_COUNTS; count++) {
        uint16_t *stored = &larger[sbb_column_of(count)];
        if (!count || sbb_column_of(count) != sbb_column_of(count - 1))
            probability = *stored;
        const uint32_t bound = (coder->range >> 15) * probability;
        if (coder->code >= bound) {
            *stored = (uint16_t)(probability - ((probability - SBB_MARGIN) >> 7));
            sbb_narrow_raw(coder, bound, coder->range - bound);
            return sbb_code_low_bits(coder, count, shift, 0);
        }
        probability += (SBB_CERTAIN - SBB_MARGIN - probability) >> 7;
        *stored = (uint16_t)probability;
        sbb_narrow(coder, 0, bound);
    }
    return sbb_code_size_from(coder, UNROLLED_COUNTS, larger, shift, 0);
}

/* As sbb_expect and sbb_code_value. `known` is the weighted sum of the last four taps, which `expected` holds. */
BMI2 SBB_HOT void read_value(sbb_coder *coder, sbb_scan *scan, int k, sbb_expectation *expected, int64_t known,
                             const bool learns)
{
    const int32_t *weights = scan->weights;
    int64_t *taps = expected->taps;
    taps[0] = scan->last, taps[1] = scan->second_last, taps[2] = scan->fast, taps[3] = scan->slow;
    for (int tap = 0; tap < 4; tap++)
        known += weights[tap] * taps[tap];
    expected->size = sbb_max64(known >> 16, 4);
    const int zeros = __builtin_clzll((uint64_t)expected->size);
    const int level = 8 * (62 - zeros) + (int)((uint64_t)expected->size << zeros >> 60);
    uint16_t *larger = scan->model->larger[sbb_min((level - 16) >> 1, 36 + ((level & 7) >> 1))];
    const int64_t size = read_size(coder, larger, sbb_max((level >> 3) - 10, 0));
    scan->values[k] = size ? size * (1 - 2 * sbb_code_even(coder, false)) : 0;
    const int64_t seen = sbb_min64(size, 1 << 26) << 8;
    scan->magnitudes[k] = (uint32_t)(seen >> 4);
    if (learns)
        sbb_learn_weights(scan->weights, expected, seen);
    sbb_follow_size(scan, seen, 5);
}

/* Reads from `first` for as many whole periods of learning as end before `end`, and returns where it stopped. The
 * weights must just have been updated, and the running means must be warm. */
BMI2 static int read_periods(sbb_coder *shared, sbb_scan *progress, int first, int end)
{
    sbb_coder coder = sbb_local_coder(shared, false);
    sbb_scan scan = *progress;
    scan.scale = 256, scan.has_envelope = false; /* as they are already, but constants simplify the taps */
    for (; first + LEARNING_PERIOD <= end; first += LEARNING_PERIOD) {
        sbb_expectation expected;
        int64_t known[LEARNING_PERIOD] = {0};
        SBB_UNROLL(4)
        for (int i = 0; i < LEARNING_PERIOD; i++) {
            sbb_find_neighbours(&scan, first + i, expected.taps);
            for (int tap = 4; tap < SBB_CONTEXT_TAPS; tap++)
                known[i] += scan.weights[tap] * expected.taps[tap];
        }
        SBB_UNROLL(4)
        for (int i = 0; i < LEARNING_PERIOD; i++)
            read_value(&coder, &scan, first + i, &expected, known[i], i == LEARNING_PERIOD - 1);
    }
    *shared = coder;
    *progress = scan;
    return first;
}
