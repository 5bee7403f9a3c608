/* The loops in float64, of the packet trees and the encoder's weighting filter. Part of score.h. */

enum { WIDE = LANES > 1 ? LANES / 2 : 1 };
#if LANES > 1
typedef double doubles __attribute__((vector_size(4 * LANES), aligned(8), may_alias));
#else
typedef double doubles;
#endif

static void filter(const double *const *inputs, const double *weights, int taps, int count, double *SBB_RESTRICT out)
{
    for (int done = 0; done < count; done += 4 * WIDE) {
        doubles a = {0}, b = {0}, c = {0}, d = {0};
        for (int tap = 0; tap < taps; tap++) {
            const doubles *x = (const doubles *)(inputs[tap] + done);
            a += weights[tap] * x[0], b += weights[tap] * x[1], c += weights[tap] * x[2], d += weights[tap] * x[3];
        }
        if (done + 4 * WIDE <= count) {
            doubles *y = (doubles *)(out + done);
            y[0] = a, y[1] = b, y[2] = c, y[3] = d;
        } else {
            const doubles rest[4] = {a, b, c, d};
            memcpy(out + done, rest, sizeof(double) * (size_t)(count - done));
        }
    }
}

static void correlate(const double *x, int count, double *sums)
{
    doubles products[SBB_LAGS] = {0};
    double lanes[SBB_LAGS][WIDE];
    int n = 0;
    for (; n + WIDE <= count; n += WIDE)
        SBB_UNROLL(8) for (int lag = 0; lag < SBB_LAGS; lag++)
            products[lag] += *(const doubles *)(x + n) * *(const doubles *)(x + n - lag);
    memcpy(lanes, products, sizeof lanes);
    for (int lag = 0; lag < SBB_LAGS; lag++) {
        for (int lane = 0; lane < WIDE; lane++)
            sums[lag] += lanes[lag][lane];
        for (int rest = n; rest < count; rest++)
            sums[lag] += x[rest] * x[rest - lag];
    }
}

/* To within rounding, for a normal number; finite at 0. */
SBB_INLINE double exact_log(double x)
{
    const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    uint64_t bits, exponent_bits;
    double mantissa, exponent;
    memcpy(&bits, &x, sizeof bits);
    bits += one - root_half;
    exponent_bits = bits >> 52 | 0x4330000000000000; /* 2^52 plus the biased exponent */
    bits = (bits & 0xfffffffffffff) + root_half;
    memcpy(&mantissa, &bits, sizeof bits);
    memcpy(&exponent, &exponent_bits, sizeof bits);
    const double s = (mantissa - 1) / (mantissa + 1), t = s * s, u = t * t, v = u * u;
    const double low = (2 + t * (2. / 3)) + u * (2. / 5 + t * (2. / 7));
    const double high = (2. / 9 + t * (2. / 11)) + u * (2. / 13 + t * (2. / 15)) + v * (2. / 17);
    return s * (low + v * high) + (exponent - (4503599627370496.0 + 1023)) * 0.6931471805599453;
}

static double entropy(const double *x, size_t count, double gain)
{
    double sums[32] = {0}, total = 0;
    for (size_t done = 0; done < count; done += 32) {
        const size_t run = count - done < 32 ? count - done : 32;
        for (size_t k = 0; k < run; k++) {
            const double share = (gain * x[done + k]) * (gain * x[done + k]);
            sums[k] -= share * exact_log(share);
        }
    }
    for (size_t k = 0; k < 32 && k < count; k++)
        total += sums[k];
    return total;
}
