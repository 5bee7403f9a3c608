#include "intmdct.h"

#include "../common/processor.h"

SBB_INLINE sbb_complex twiddled(sbb_complex z, sbb_factors by)
{
    return (sbb_complex){(z.re * by.c + z.im * by.s + (1 << 29)) >> 30, (z.im * by.c - z.re * by.s + (1 << 29)) >> 30};
}

SBB_INLINE int64_t scaled(int64_t value, int shift)
{
    return shift >= 0 ? value * ((int64_t)1 << shift) : (value + ((int64_t)1 << (-shift - 1))) >> -shift;
}

SBB_INLINE int64_t lifted(int64_t value, int64_t factor) { return (value * factor + (1 << 21)) >> 22; }

SBB_INLINE void butterfly(sbb_complex a, sbb_complex b, sbb_complex *sum, sbb_complex *difference)
{
    *sum = (sbb_complex){a.re + b.re, a.im + b.im};
    *difference = (sbb_complex){a.re - b.re, a.im - b.im};
}

/* A recursive FFT of `count` points that lie `stride` apart in `z`. `column` is scratch, with room for the largest
 * prime factor of `count`. */
static void integer_fft(const sbb_complex *z, int stride, int count, const sbb_factors *roots, sbb_complex *out,
                        sbb_complex *column)
{
    if (count == 1) {
        *out = *z;
        return;
    }
    if (count == 2) {
        butterfly(z[0], twiddled(z[stride], roots[0]), out, out + 1);
        return;
    }
    if (count % 2 == 0) {
        const int half = count / 2;
        integer_fft(z, 2 * stride, half, roots, out, column);
        integer_fft(z + stride, 2 * stride, half, roots, out + half, column);
        for (int k = 0; k < half; k++)
            butterfly(out[k], twiddled(out[half + k], roots[k * stride]), out + k, out + half + k);
        return;
    }
    int radix = 3;
    while (count % radix)
        radix += 2;
    const int part = count / radix;
    for (int r = 0; r < radix; r++)
        integer_fft(z + r * stride, stride * radix, part, roots, out + r * part, column);
    for (int k = 0; k < part; k++) {
        for (int r = 0; r < radix; r++)
            column[r] = out[r * part + k];
        for (int place = k; place < count; place += part) {
            sbb_complex sum = column[0];
            for (int r = 1, angle = 0; r < radix; r++) {
                angle += angle + place < count ? place : place - count;
                const sbb_complex term = twiddled(column[r], roots[stride * angle]);
                sum = (sbb_complex){sum.re + term.re, sum.im + term.im};
            }
            out[place] = sum;
        }
    }
}

#if SBB_HAS_AVX
#include "intmdct_avx2.h"
#endif

/* Writes 16 / sqrt(2) times the DCT-IV of half the length into `transform->t`. It is only used inside lifting steps, so
 * its rounding errors cost bits but never break exact reconstruction. */
static void integer_dct4(const sbb_intmdct *transform, sbb_integer_plan plan, const int64_t *x)
{
#if SBB_HAS_AVX
    if (sbb_vector_level() >= SBB_AVX2 && wide_integer_dct4(transform, plan, x))
        return;
#endif
    const int last = 2 * plan.quarter - 1;
    int64_t *out = transform->t;
    uint64_t total = 1;
    for (int k = 0; k <= last; k++)
        total += sbb_abs64(x[k]);
    const int shift = 30 - sbb_top_bit(total); /* no value in the FFT can pass the total */
    for (int k = 0; k < plan.quarter; k++)
        transform->z[k] =
            twiddled((sbb_complex){scaled(x[2 * k], shift), scaled(x[last - 2 * k], shift)}, plan.before[k]);
    integer_fft(transform->z, 1, plan.quarter, plan.roots, transform->spectrum, transform->column);
    for (int k = 0; k < plan.quarter; k++) {
        const sbb_complex y = twiddled(transform->spectrum[k], plan.after[k]);
        out[2 * k] = sbb_limit(scaled(y.re * plan.gain, -26 - shift), 42);
        out[last - 2 * k] = sbb_limit(scaled(-y.im * plan.gain, -26 - shift), 42);
    }
}

#ifdef SBB_FILE_ENCODER
/* Multi-dimensional lifting: the sums and the differences of neighbouring samples each get a DCT of half the length,
 * which is added to the other half. */
void sbb_integer_forward(sbb_intmdct *transform, int length, int64_t *x)
{
    const sbb_integer_plan plan = transform->plans[length];
    const int half = 2 * plan.quarter;
    int64_t *u = transform->u, *v = transform->v, *t = transform->t;
    if (!half)
        return;
    for (int k = 0; k < half; k++)
        v[half - 1 - k] = x[2 * k] - x[2 * k + 1];
    integer_dct4(transform, plan, v);
    for (int k = 0; k < half; k++)
        u[k] = x[2 * k + 1] + ((t[k] + 8 * v[half - 1 - k] + 8) >> 4);
    integer_dct4(transform, plan, u);
    for (int k = 0; k < half; k++)
        v[k] = ((t[k] + 4) >> 3) - v[k];
    integer_dct4(transform, plan, v);
    for (int k = 0; k < half; k++) {
        const int sign = 1 - 2 * (k & 1);
        const int64_t b = sign * u[k] - ((sign * t[k] + (v[k] * plan.rotations[k].c >> 18) + 8) >> 4);
        x[k] = v[k] + lifted(b, plan.rotations[k].s);
        x[2 * half - 1 - k] = b - lifted(x[k], plan.rotations[k].c);
    }
}
#endif

void sbb_integer_inverse(sbb_intmdct *transform, int length, int64_t *x)
{
    const sbb_integer_plan plan = transform->plans[length];
    const int half = 2 * plan.quarter;
    int64_t *u = transform->u, *v = transform->v, *t = transform->t;
    if (!half)
        return;
    for (int k = 0; k < half; k++) {
        u[k] = x[2 * half - 1 - k] + lifted(x[k], plan.rotations[k].c);
        v[k] = x[k] - lifted(u[k], plan.rotations[k].s);
    }
    integer_dct4(transform, plan, v);
    for (int k = 0; k < half; k++) {
        const int sign = 1 - 2 * (k & 1);
        u[k] = sign * (u[k] + ((sign * t[k] + (v[k] * plan.rotations[k].c >> 18) + 8) >> 4));
    }
    integer_dct4(transform, plan, u);
    for (int k = 0; k < half; k++)
        v[k] = ((t[k] + 4) >> 3) - v[k];
    integer_dct4(transform, plan, v);
    for (int k = 0; k < half; k++) {
        x[2 * k + 1] = u[k] - ((t[k] + 8 * v[half - 1 - k] + 8) >> 4);
        x[2 * k] = x[2 * k + 1] + v[half - 1 - k];
    }
}

void sbb_integer_fold(const sbb_intmdct *transform, int overlap, int shift, int64_t *boundary, int direction)
{
    const sbb_factors *rotations = transform->folds[overlap];
    for (int k = 0, count = transform->config->overlaps[overlap]; k < count; k++) {
        int64_t a = boundary[k] >> shift, b = boundary[-1 - k] >> shift;
        a += direction * lifted(b, rotations[k].c);
        b -= direction * lifted(a, rotations[k].s);
        a += direction * lifted(b, rotations[k].c);
        boundary[k] = a * ((int64_t)1 << shift);
        boundary[-1 - k] = b * ((int64_t)1 << shift);
    }
}
