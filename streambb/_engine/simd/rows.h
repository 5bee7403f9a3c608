/* The DCT-IV as the search runs it. It keeps its packed input rows intact, so that trying another overlap repacks only
 * the rows that the fold changes. Part of width.h, in place of dct4.h. */

#define SBB_KEEP_WIDTH
#include "dsp/dct4.h"

/* Packs anew the rows that the first or the last `reach` samples lie in. */
SBB_INLINE void NAME(repack)(const sbb_plan *plan, const float *x, int reach, float gain, cvec *z)
{
    const int rows = plan->fft.points, edge = plan->length % 2 ? rows : (reach + 2 * WIDTH - 1) / (2 * WIDTH);
    const int first = SBB_MIN(edge, rows);
    NAME(pack)(plan, x, 0, first, gain, z);
    NAME(pack)(plan, x, SBB_MAX(rows - edge, first), rows, gain, z);
}

#if WIDTH >= 4
/* Two rows go through the stages across the lanes together. Each stage first gathers the lanes that it adds in one
 * vector and their partners in the other, so no product is spent on a sign or on a factor of one. */
#define NEAR(lane, half) ((lane) & (half) ? WIDTH + (lane) - (half) : (lane))
#define FAR(lane, half) (NEAR(lane, half) + (half))
#define NEAR_LAST(lane, unused) (((lane) & ~3) + ((lane) & 1) * 2 + ((lane) & 2 ? WIDTH : 0))
#define FAR_LAST(lane, unused) (NEAR_LAST(lane, 0) + 1)
#define GATHER(a, b, f, half) ((cvec){SHUFFLE(a.re, b.re, f, half), SHUFFLE(a.im, b.im, f, half)})

/* The factors of the plan, in the lanes where the gathering leaves their numbers. */
typedef struct {
    cvec eighth, fourth, first, second;
} NAME(factors);

SBB_INLINE NAME(factors) NAME(gather_factors)(const sbb_plan *plan)
{
    const cvec *across = (const cvec *)plan->across;
    cvec a = across[0], b = a, near;
    NAME(factors) factors = {a, a, a, a};
#if WIDTH > 8
    factors.eighth = GATHER(across[3], across[3], FAR, 8);
    near = GATHER(a, b, NEAR, 8), b = GATHER(a, b, FAR, 8), a = near;
#endif
#if WIDTH > 4
    factors.fourth = GATHER(across[2], across[2], FAR, 4);
    near = GATHER(a, b, NEAR, 4), b = GATHER(a, b, FAR, 4), a = near;
#endif
    near = GATHER(a, b, NEAR, 2), b = GATHER(a, b, FAR, 2), a = near;
    factors.first = GATHER(a, b, NEAR_LAST, 0);
    factors.second = GATHER(a, b, FAR_LAST, 0);
    return factors;
}

/* The stages run in two loops. Together they would form so long a chain that the processor could not overlap rows. */
SBB_INLINE void NAME(begin_pair)(cvec a, cvec b, const NAME(factors) *factors, cvec *out)
{
    (void)factors;
#if WIDTH > 8
    const cvec low = GATHER(a, b, NEAR, 8), high = GATHER(a, b, FAR, 8);
    a = add(low, high), b = multiply(subtract(low, high), factors->eighth);
#endif
#if WIDTH > 4
    const cvec near = GATHER(a, b, NEAR, 4), far = GATHER(a, b, FAR, 4);
    a = add(near, far), b = multiply(subtract(near, far), factors->fourth);
#endif
    out[0] = a, out[1] = b;
}

SBB_INLINE void NAME(finish_pair)(cvec a, cvec b, const NAME(factors) *factors, cvec *out)
{
    cvec near, far;
    near = GATHER(a, b, NEAR, 2), far = GATHER(a, b, FAR, 2);
    a = add(near, far), b = subtract(near, far);
    /* This stage's factor is -i, which swaps the parts and turns a sign. */
    near = GATHER(a, b, NEAR_LAST, 0);
    far = (cvec){SHUFFLE(a.re, b.im, FAR_LAST, 0), SHUFFLE(a.im, b.re, FAR_LAST, 0) * (vec){EACH_LANE(SIGN, 2)}};
    out[0] = multiply(add(near, far), factors->first);
    out[1] = multiply(subtract(near, far), factors->second);
}

/* Two pairs at a time, to hide the latency of their chains. */
static void NAME(finish_pairs)(const sbb_plan *plan, cvec *z)
{
    const NAME(factors) factors = NAME(gather_factors)(plan);
    int rows = plan->fft.points;
    for (; rows >= 4; rows -= 4, z += 4) {
        const cvec a = z[0], b = z[1], c = z[2], d = z[3];
        NAME(finish_pair)(a, b, &factors, z);
        NAME(finish_pair)(c, d, &factors, z + 2);
    }
    if (rows)
        NAME(finish_pair)(z[0], z[1], &factors, z);
}

/* The last pass down the rows has no factors of its own, so it takes those that lie between the two FFTs. */
SBB_INLINE void NAME(last_pass)(const sbb_plan *plan, const cvec *SBB_RESTRICT x, cvec *SBB_RESTRICT out,
                                const size_t radix)
{
    const cvec *SBB_RESTRICT between = (const cvec *)plan->between;
    const size_t gap = (size_t)plan->fft.points / radix;
    const NAME(factors) factors = NAME(gather_factors)(plan);
    for (size_t q = 0; q < gap; q++) {
        cvec y[4] = {add(x[q], x[q + gap]), subtract(x[q], x[q + gap])};
        if (radix == 4)
            NAME(butterflies4)(x + q, y, gap, 1, NULL, 0);
        for (size_t k = 0; k < radix; k += 2)
            NAME(begin_pair)(multiply(y[k], between[q + k * gap]), multiply(y[k + 1], between[q + (k + 1) * gap]),
                             &factors, out + radix * q + k);
    }
}

static void NAME(pass8)(const cvec *SBB_RESTRICT x, cvec *SBB_RESTRICT y, size_t count, size_t stride,
                        const float *SBB_RESTRICT roots)
{
    const size_t gap = count * stride;
    const float root_half = 0.70710678f;
    for (size_t root = 0; root < gap; root += stride, y += 7 * stride)
        for (size_t q = 0; q < stride; q++, x++, y++) {
            cvec even[4], odd[4];
            NAME(butterflies4)(x, even, 2 * gap, 1, NULL, 0);
            NAME(butterflies4)(x + gap, odd, 2 * gap, 1, NULL, 0);
            odd[1] = (cvec){(odd[1].im + odd[1].re) * root_half, (odd[1].im - odd[1].re) * root_half};
            odd[2] = (cvec){odd[2].im, -odd[2].re};
            odd[3] = (cvec){(odd[3].im - odd[3].re) * root_half, (odd[3].im + odd[3].re) * -root_half};
            for (size_t k = 0; k < 4; k++) {
                y[k * stride] = k ? turn(add(even[k], odd[k]), roots + 2 * root * k) : add(even[k], odd[k]);
                y[(k + 4) * stride] = turn(subtract(even[k], odd[k]), roots + 2 * root * (k + 4));
            }
        }
}

/* A first pass of a large prime. Its sums are long chains, so two outputs and their mirrors are formed at once. */
static void NAME(prime_pass)(const cvec *SBB_RESTRICT x, cvec *SBB_RESTRICT y, size_t radix, size_t count,
                             const float *SBB_RESTRICT roots)
{
    const size_t half = radix / 2, period = radix * count;
    for (size_t p = 0; p < count; p++, x++, y += radix) {
        cvec sums[SBB_MAX_RADIX / 2], differences[SBB_MAX_RADIX / 2], total = x[0];
        for (size_t j = 0; j < half; j++) {
            sums[j] = add(x[(j + 1) * count], x[(radix - 1 - j) * count]);
            differences[j] = subtract(x[(j + 1) * count], x[(radix - 1 - j) * count]);
            total = add(total, sums[j]);
        }
        y[0] = total;
        for (size_t k = 1; k <= half; k += 2) { /* past the half, an output is merely formed twice */
            cvec even[2] = {x[0], x[0]}, odd[2] = {{{0}, {0}}, {{0}, {0}}};
            size_t angles[2] = {0, 0};
            for (size_t j = 0; j < half; j++)
                for (size_t i = 0; i < 2; i++) {
                    angles[i] += (k + i) * count;
                    angles[i] = SBB_MIN(angles[i], angles[i] - period);
                    const float *by = roots + 2 * angles[i];
                    even[i].re += sums[j].re * by[0];
                    even[i].im += sums[j].im * by[0];
                    odd[i].re -= differences[j].im * by[1];
                    odd[i].im += differences[j].re * by[1];
                }
            for (size_t i = 0; i < 2; i++) {
                y[k + i] = turn(add(even[i], odd[i]), roots + 2 * p * (k + i));
                y[radix - k - i] = turn(subtract(even[i], odd[i]), roots + 2 * p * (radix - k - i));
            }
        }
    }
}

/* The radices of all but the last pass: the odd ones from the largest down, then eights where they save a pass. */
SBB_INLINE int NAME(early_radices)(const sbb_fft *fft, uint8_t *radices)
{
    int count = 0, left = fft->size / fft->radices[0];
    for (int pass = fft->passes - 1; fft->radices[pass] % 2; pass--, left /= radices[count++])
        radices[count] = fft->radices[pass];
    for (; left > 1; left /= radices[count++])
        radices[count] = left == 2 ? 2 : left == 4 || left == 16 ? 4 : 8;
    return count;
}

/* One pass over `stride` interleaved transforms of `count` points. Returns the size of the transforms that remain. */
SBB_INLINE unsigned NAME(any_pass)(const cvec *x, cvec *y, unsigned radix, unsigned count, unsigned stride,
                                   const float *roots)
{
    if (radix == 8)
        NAME(pass8)(x, y, count /= 8, stride, roots);
    else if (radix == 7)
        NAME(odd_pass)(x, y, 7, count /= 7, stride, roots);
    else if (radix > 8 && stride == 1)
        NAME(prime_pass)(x, y, radix, count /= radix, roots);
    else
        count = NAME(pass)(x, y, radix, count, stride, roots);
    return count;
}

/* The passes take turns to write `work` and `spare`, and end in `work`. */
SBB_INLINE const cvec *NAME(early_passes)(const sbb_fft *fft, const cvec *x, cvec *work, cvec *spare)
{
    uint8_t radices[SBB_MAX_PASSES];
    unsigned count = (unsigned)fft->size, stride = 1;
    for (int pass = 0, passes = NAME(early_radices)(fft, radices); pass < passes; stride *= radices[pass++]) {
        cvec *y = (passes - pass) & 1 ? work : spare;
        count = NAME(any_pass)(x, y, radices[pass], count, stride, (const float *)fft->roots);
        x = y;
    }
    return x;
}
#endif

/* Like fft, with the larger radices where the size allows. */
static const cvec *NAME(down_the_rows)(const sbb_fft *fft, cvec *x)
{
#if WIDTH >= 4
    if (fft->points == fft->size && fft->points % 2 == 0) {
        uint8_t radices[SBB_MAX_PASSES];
        int passes = NAME(early_radices)(fft, radices);
        unsigned count = (unsigned)fft->size, stride = 1;
        cvec *y = x + fft->size;
        if (passes && radices[passes - 1] == 2 && fft->radices[0] == 4)
            radices[passes - 1] = 8;
        else
            radices[passes++] = fft->radices[0];
        for (int pass = 0; pass < passes; stride *= radices[pass++]) {
            cvec *written = y;
            count = NAME(any_pass)(x, y, radices[pass], count, stride, (const float *)fft->roots);
            y = x, x = written;
        }
        return x;
    }
#endif
    return NAME(fft)(fft, x);
}

/* Like dct4, but the coefficients come in another order. */
static void NAME(transform_rows)(const sbb_plan *plan, const cvec *rows, float *coefficients, float *work)
{
#if WIDTH >= 4
    if (plan->fft.points == plan->fft.size && plan->fft.points % 2 == 0) {
        cvec *out = (cvec *)coefficients;
        const cvec *x = NAME(early_passes)(&plan->fft, rows, (cvec *)work, out);
        if (plan->fft.radices[0] == 4)
            NAME(last_pass)(plan, x, out, 4);
        else
            NAME(last_pass)(plan, x, out, 2);
        NAME(finish_pairs)(plan, out);
        return;
    }
#endif
    memcpy(work, rows, sizeof(cvec) * (size_t)plan->fft.points);
    NAME(transform_packed)(plan, coefficients, work);
}
