/* Linear prediction by Burg's method. Part of score.h. */

typedef struct {
    floats cross, ahead, behind;
} lattice_sums;

/* Takes the errors at `at` one stage on, and drops the first forward one, so that the next stage's pairs line up. */
SBB_INLINE void lattice_step(float *forward, float *backward, int at, float k, ints kept, lattice_sums *sums)
{
    const floats f = *(floats *)(forward + at + 1) + k * *(floats *)(backward + at + 1);
    const floats b = from_bits(bits_of(*(floats *)(backward + at) + k * *(floats *)(forward + at)) & kept);
    *(floats *)(forward + at) = f;
    *(floats *)(backward + at) = b;
    *sums = (lattice_sums){sums->cross + f * b, sums->ahead + f * f, sums->behind + b * b};
}

/* Applies the reflection `k`, which leaves `count` pairs of errors and zeros after them, and returns the next. */
SBB_INLINE float next_reflection(float *forward, float *backward, int count, float k, float noise)
{
    static const float lanes[SBB_MAX_LANES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const ints all = where_above(splat(1), splat(0));
    lattice_sums first = {splat(0), splat(0), splat(0)}, second = first;
    int at = 0;
    for (; at + 2 * LANES <= count; at += 2 * LANES) {
        lattice_step(forward, backward, at, k, all, &first);
        lattice_step(forward, backward, at + LANES, k, all, &second);
    }
    for (; at <= count; at += LANES)
        lattice_step(forward, backward, at, k, where_above(splat((float)(count - at)), *(const floats *)lanes), &first);
    const floats energy = (first.ahead + second.ahead) + (first.behind + second.behind);
    return -2 * lane_sum(first.cross + second.cross) / (lane_sum(energy) + noise);
}

/* Fits every `stride`th sample of `x`, of which there are `history`. */
static void fit_predictor(const float *x, int history, int stride, int order, float gain, float *forward,
                          double *filter)
{
    const size_t size = ((size_t)history / SBB_MAX_LANES + 2) * SBB_MAX_LANES;
    float *backward = forward + size, k = 0;
    memset(forward, 0, sizeof(float) * 2 * size);
    for (int i = 0; i < history; i++)
        forward[i] = backward[i] = gain * x[i * stride];
    for (int stage = 0; stage < order; stage++) {
        /* A floor 100 dB below the peak keeps DC and pure tones from dividing by zero. */
        k = next_reflection(forward, backward, history - 1 - stage, k, 1e-10f * (float)history);
        for (int low = 0, high = stage - 1; low <= high; low++, high--) {
            const double a = filter[low], b = filter[high];
            filter[low] = a + k * b;
            filter[high] = b + k * a;
        }
        filter[stage] = k;
    }
}

/* Writes `count` samples at `x`, `stride` apart. `sums` is all zeros, and so is what follows the filter, so that each of
 * a run's samples can read it at a shift of its own. */
static void extrapolate(float *x, int count, int stride, const double *SBB_RESTRICT filter, int order, float peak,
                        double *SBB_RESTRICT sums)
{
    enum { RUN = 4 };
    const int reach = (order + SBB_MAX_LANES - 1) / SBB_MAX_LANES * SBB_MAX_LANES;
    /* Each run of predicted samples adds its contribution to the samples after it. */
    for (int t = -((order + RUN - 1) / RUN * RUN); t < count; t += RUN, sums += RUN) {
        double run[RUN];
        for (int i = 0; i < RUN; i++) {
            const int at = t + i;
            double sum = sums[i];
            for (int before = 0; before < i; before++)
                sum -= filter[i - 1 - before] * run[before];
            run[i] = at >= 0 ? (sum > peak ? peak : sum < -peak ? -peak : sum) : at < -order ? 0 : x[at * stride];
            if (at >= 0 && at < count)
                x[at * stride] = (float)run[i];
        }
        for (int lag = 0; lag < reach; lag++)
            sums[RUN + lag] -= filter[lag + 3] * run[0] + filter[lag + 2] * run[1] + filter[lag + 1] * run[2] +
                               filter[lag] * run[3];
    }
}

static void predict(float *x, int history, int order, int stride, int count, float *floats_work, double *doubles_work)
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
    double *filter = doubles_work, *sums = filter + order + 2 * SBB_MAX_LANES;
    const int fitted = history / stride;
    memset(filter, 0, sizeof(double) * (size_t)(sums - filter));
    fit_predictor(x - 1 - (fitted - 1) * stride, fitted, stride, order, 1 / peak, floats_work, filter);
    for (int phase = 0; phase < stride; phase++) {
        const int own = (count - phase + stride - 1) / stride;
        memset(sums, 0, sizeof(double) * (size_t)(2 * order + own + 3 * SBB_MAX_LANES));
        extrapolate(x + phase, own, stride, filter, order, peak, sums);
    }
}
