/* Linear prediction by Burg's method. Part of score.h. */

/* Both arrays have zeros after `count`, up to a whole vector. */
SBB_INLINE float reflection(const float *forward, const float *backward, int count, float noise)
{
    floats cross = splat(0), ahead = splat(0), behind = splat(0);
    for (int i = 0; i < count; i += LANES) {
        floats f = *(const floats *)(forward + i), b = *(const floats *)(backward + i);
        cross += f * b;
        ahead += f * f;
        behind += b * b;
    }
    return -2 * lane_sum(cross) / (lane_sum(ahead + behind) + noise);
}

static void fit_predictor(const float *x, int history, int order, float gain, float *forward, double *filter)
{
    float *backward = forward + history + SBB_MAX_LANES;
    memset(forward, 0, sizeof(float) * 2 * (size_t)(history + SBB_MAX_LANES));
    for (int i = 0; i < history; i++)
        forward[i] = backward[i] = gain * x[i];
    for (int stage = 0; stage < order; stage++) {
        const int count = history - 1 - stage;
        forward++;
        backward[count] = 0;
        /* A floor 100 dB below the peak keeps DC and pure tones from dividing by zero. */
        const float k = reflection(forward, backward, count, 1e-10f * (float)history);
        for (int i = 0; i < count; i += LANES) {
            floats f = *(floats *)(forward + i), b = *(floats *)(backward + i);
            *(floats *)(forward + i) = f + k * b;
            *(floats *)(backward + i) = b + k * f;
        }
        for (int low = 0, high = stage - 1; low <= high; low++, high--) {
            const double a = filter[low], b = filter[high];
            filter[low] = a + k * b;
            filter[high] = b + k * a;
        }
        filter[stage] = k;
    }
}

static void predict(float *x, int history, int order, int count, float *floats_work, double *doubles_work)
{
    int32_t peak_bits = 0; /* magnitudes order as their bits do, and integers vectorise */
    float peak;
    for (int i = -history; i < 0; i++) {
        int32_t bits;
        memcpy(&bits, x + i, sizeof bits);
        peak_bits = (bits & 0x7fffffff) > peak_bits ? bits & 0x7fffffff : peak_bits;
    }
    memcpy(&peak, &peak_bits, sizeof peak);
    if (peak < 1e-30f) {
        memset(x, 0, sizeof(float) * (size_t)count);
        return;
    }
    double *SBB_RESTRICT filter = doubles_work, *SBB_RESTRICT sums = doubles_work + order;
    fit_predictor(x - history, history, order, 1 / peak, floats_work, filter);

    /* Each sample adds its share to the sums of the samples after it. */
    memset(sums, 0, sizeof(double) * (size_t)(2 * order + count));
    for (int t = 0; t < order + count; t++) {
        if (t >= order)
            x[t - order] = sums[t] > peak ? peak : sums[t] < -peak ? -peak : (float)sums[t];
        const double sample = x[t - order];
        for (int lag = 0; lag < order; lag++)
            sums[t + 1 + lag] -= filter[lag] * sample;
    }
}
