/* A mixed-radix Stockham FFT that transforms one column in each vector lane. Sizes with a large prime factor use
 * Bluestein's algorithm.
 *
 * This is a template: include it once for each vector width, with the types `real` and `vec`, and NAME(), defined. */

#define cvec NAME(cvec)
typedef struct {
    vec re, im;
} cvec;

#define add NAME(add)
SBB_INLINE cvec add(cvec a, cvec b) { return (cvec){a.re + b.re, a.im + b.im}; }

#define subtract NAME(subtract)
SBB_INLINE cvec subtract(cvec a, cvec b) { return (cvec){a.re - b.re, a.im - b.im}; }

#define multiply NAME(multiply)
SBB_INLINE cvec multiply(cvec a, cvec b)
{
    return (cvec){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* Multiplies every lane by one complex number. */
#define turn NAME(turn)
SBB_INLINE cvec turn(cvec a, const real *by)
{
    return (cvec){a.re * by[0] - a.im * by[1], a.re * by[1] + a.im * by[0]};
}

/* Each pass splits `stride` interleaved transforms of radix * count points. */
static void NAME(pass2)(const cvec *SBB_RESTRICT x, cvec *SBB_RESTRICT y, size_t count, size_t stride,
                        const real *SBB_RESTRICT roots)
{
    for (size_t p = 0; p < count; p++)
        for (size_t q = 0; q < stride; q++) {
            cvec a = x[q + stride * p], b = x[q + stride * (p + count)];
            y[q + stride * 2 * p] = add(a, b);
            y[q + stride * (2 * p + 1)] = p ? turn(subtract(a, b), roots + 2 * stride * p) : subtract(a, b);
        }
}

SBB_INLINE void NAME(butterflies4)(const cvec *SBB_RESTRICT x, cvec *SBB_RESTRICT y, size_t gap, size_t stride,
                                   const real *SBB_RESTRICT roots, size_t root)
{
    for (size_t q = 0; q < stride; q++) {
        cvec sum02 = add(x[q], x[q + 2 * gap]), less02 = subtract(x[q], x[q + 2 * gap]);
        cvec sum13 = add(x[q + gap], x[q + 3 * gap]), less13 = subtract(x[q + gap], x[q + 3 * gap]);
        cvec one = {less02.re + less13.im, less02.im - less13.re};
        cvec two = subtract(sum02, sum13);
        cvec three = {less02.re - less13.im, less02.im + less13.re};
        y[q] = add(sum02, sum13);
        y[q + stride] = root ? turn(one, roots + 2 * root) : one;
        y[q + 2 * stride] = root ? turn(two, roots + 4 * root) : two;
        y[q + 3 * stride] = root ? turn(three, roots + 6 * root) : three;
    }
}

static void NAME(pass4)(const cvec *SBB_RESTRICT x, cvec *SBB_RESTRICT y, size_t count, size_t stride,
                        const real *SBB_RESTRICT roots)
{
    NAME(butterflies4)(x, y, count * stride, stride, roots, 0);
    for (size_t p = 1; p < count; p++)
        NAME(butterflies4)(x + stride * p, y + 4 * stride * p, count * stride, stride, roots, stride * p);
}

/* Outputs k and radix - k share their products, which halves the work of the plain sum. */
SBB_INLINE void NAME(odd_butterfly)(const cvec *SBB_RESTRICT x, cvec *SBB_RESTRICT y, size_t radix, size_t gap,
                                    size_t stride, const real *SBB_RESTRICT roots, size_t root)
{
    cvec sums[SBB_MAX_RADIX / 2], differences[SBB_MAX_RADIX / 2], total = x[0];
    const size_t half = radix / 2;
    for (size_t j = 0; j < half; j++) {
        sums[j] = add(x[(j + 1) * gap], x[(radix - 1 - j) * gap]);
        differences[j] = subtract(x[(j + 1) * gap], x[(radix - 1 - j) * gap]);
        total = add(total, sums[j]);
    }
    y[0] = total;
    for (size_t k = 1; k <= half; k++) {
        cvec even = x[0], odd = subtract(total, total);
        for (size_t j = 0, angle = k; j < half; j++) {
            const real *by = roots + 2 * gap * angle;
            even.re += sums[j].re * by[0];
            even.im += sums[j].im * by[0];
            odd.re -= differences[j].im * by[1];
            odd.im += differences[j].re * by[1];
            angle = angle + k < radix ? angle + k : angle + k - radix;
        }
        cvec low = add(even, odd), high = subtract(even, odd);
        y[k * stride] = root ? turn(low, roots + 2 * root * k) : low;
        y[(radix - k) * stride] = root ? turn(high, roots + 2 * root * (radix - k)) : high;
    }
}

SBB_INLINE void NAME(odd_pass)(const cvec *SBB_RESTRICT x, cvec *SBB_RESTRICT y, size_t radix, size_t count,
                               size_t stride, const real *SBB_RESTRICT roots)
{
    for (size_t p = 0; p < count; p++)
        for (size_t q = 0; q < stride; q++)
            NAME(odd_butterfly)(x + q + stride * p, y + q + stride * radix * p, radix, count * stride,
                                stride, roots, stride * p);
}

/* One pass over `stride` interleaved transforms of `count` points. Returns the size of the transforms that remain. */
SBB_INLINE unsigned NAME(pass)(const cvec *x, cvec *y, unsigned radix, unsigned count, unsigned stride,
                               const real *roots)
{
    switch (radix) { /* a constant radix lets the compiler unroll */
    case 2: NAME(pass2)(x, y, count /= 2, stride, roots); break;
    case 3: NAME(odd_pass)(x, y, 3, count /= 3, stride, roots); break;
    case 4: NAME(pass4)(x, y, count /= 4, stride, roots); break;
    case 5: NAME(odd_pass)(x, y, 5, count /= 5, stride, roots); break;
    default: NAME(odd_pass)(x, y, radix, count /= radix, stride, roots);
    }
    return count;
}

/* Returns whichever of the two buffers ends up with the result. */
static cvec *NAME(run_passes)(const sbb_fft *fft, cvec *x, cvec *y)
{
    const real *roots = (const real *)fft->roots;
    unsigned count = (unsigned)fft->size, stride = 1;
    for (int pass = 0; pass < fft->passes; pass++) {
        const unsigned radix = (unsigned)fft->radices[pass];
        cvec *written = y;
        count = NAME(pass)(x, y, radix, count, stride, roots);
        stride *= radix;
        y = x;
        x = written;
    }
    return x;
}

/* Transforms the first fft->points rows of `work`, which has room for 2 * fft->size. */
static cvec *NAME(fft)(const sbb_fft *fft, cvec *work)
{
    cvec *spare = work + fft->size;
    if (fft->points == fft->size)
        return NAME(run_passes)(fft, work, spare);

    const real *chirp = (const real *)fft->chirp, *response = (const real *)fft->response;
    for (int k = 0; k < fft->points; k++)
        work[k] = turn(work[k], chirp + 2 * k);
    memset(work + fft->points, 0, sizeof(cvec) * (size_t)(fft->size - fft->points));
    cvec *x = NAME(run_passes)(fft, work, spare);
    for (int k = 0; k < fft->size; k++) { /* swapping the parts on both sides inverts an FFT */
        cvec product = turn(x[k], response + 2 * k);
        x[k] = (cvec){product.im, product.re};
    }
    x = NAME(run_passes)(fft, x, x == work ? spare : work);
    for (int k = 0; k < fft->points; k++)
        x[k] = turn((cvec){x[k].im, x[k].re}, chirp + 2 * k);
    return x;
}
