/* The power spectrum under a window. Part of width.h.
 *
 * Turned down by a quarter of a bin, N real samples give a complex FFT whose first half is the even bins of the padded
 * spectrum, and whose second half is the odd ones, backwards. A DCT-IV of length 2 N has just the tables for that. */

#if WIDTH > 1
#define WITH_REVERSED(lane, from) ((lane) & 1 ? 2 * WIDTH - 1 - (from) - (lane) / 2 : (from) + (lane) / 2)

/* One of the stages that transpose WIDTH vectors. */
#define TRANSPOSE(z, half)                                                                                           \
    SBB_UNROLL(16) for (int i = 0; i < WIDTH; i++) if (!(i & half)) {                                                \
        const cvec a = z[i], b = z[i + half];                                                                        \
        z[i] = GATHER(a, b, NEAR, half), z[i + half] = GATHER(a, b, FAR, half);                                      \
    }

SBB_INLINE void NAME(butterflies_across)(cvec *z, const int half)
{
    static const float roots[8][2] = {
        {1, 0},  {0.92387953f, -0.38268343f},  {0.70710678f, -0.70710678f},  {0.38268343f, -0.92387953f},
        {0, -1}, {-0.38268343f, -0.92387953f}, {-0.70710678f, -0.70710678f}, {-0.92387953f, -0.38268343f},
    };
    SBB_UNROLL(16) for (int i = 0; i < WIDTH; i++)
        if (!(i & half)) {
            const int root = i % half * 8 / half;
            const cvec less = subtract(z[i], z[i + half]);
            z[i] = add(z[i], z[i + half]);
            z[i + half] = root == 0 ? less : root == 4 ? (cvec){less.im, -less.re} : turn(less, roots[root]);
        }
}

#endif

SBB_INLINE void NAME(transpose)(cvec *z)
{
    (void)z;
#if WIDTH > 8
    TRANSPOSE(z, 8)
#endif
#if WIDTH > 4
    TRANSPOSE(z, 4)
#endif
#if WIDTH > 1
    TRANSPOSE(z, 2)
    TRANSPOSE(z, 1)
#endif
}

/* An FFT of WIDTH points, in each lane of as many vectors. It leaves them in bit-reversed order. */
SBB_INLINE void NAME(across_vectors)(cvec *z)
{
    (void)z;
#if WIDTH > 8
    NAME(butterflies_across)(z, 8);
#endif
#if WIDTH > 4
    NAME(butterflies_across)(z, 4);
#endif
#if WIDTH > 1
    NAME(butterflies_across)(z, 2);
    NAME(butterflies_across)(z, 1);
#endif
}

#define BIT_REVERSED(i) (((i & 1) << 3 | (i & 2) << 1 | (i & 4) >> 1 | (i & 8) >> 3) / (16 / WIDTH))

/* The FFT across the lanes of WIDTH rows. Transposing them first leaves each vector with neighbouring frequencies. */
SBB_INLINE void NAME(finish_block)(const cvec *rows, const cvec *between, size_t stride, float *squares)
{
    cvec z[WIDTH];
    SBB_UNROLL(16) for (int i = 0; i < WIDTH; i++) z[i] = multiply(rows[i], between[i]);
    NAME(transpose)(z);
    NAME(across_vectors)(z);
    SBB_UNROLL(16) for (int i = 0; i < WIDTH; i++)
        *(vec *)(squares + stride * (size_t)BIT_REVERSED(i)) = z[i].re * z[i].re + z[i].im * z[i].im;
}

SBB_INLINE vec NAME(scaled_samples)(const double *x, double gain)
{
#if WIDTH == 1
    return (float)(*x * gain);
#else
    typedef double samples __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
    return __builtin_convertvector(*(const samples *)x * gain, vec);
#endif
}

static void NAME(power)(const sbb_plan *plan, const double *x, const float *window, int span, double gain,
                        float *scratch, float *out)
{
    const int rows = plan->fft.points, whole = span / WIDTH;
    const float *before = (const float *)plan->before;
    const cvec *between = (const cvec *)plan->between;
    cvec *packed = (cvec *)scratch;
    double rest[WIDTH] = {0};
    memcpy(rest, x + whole * WIDTH, sizeof(double) * (size_t)(span % WIDTH));
    for (int row = 0; row < whole; row++) {
        const vec samples = NAME(scaled_samples)(x + row * WIDTH, gain) * ((const vec *)window)[row];
        packed[row] = (cvec){samples * before[2 * row], samples * before[2 * row + 1]};
        SBB_PREFETCH(out + row * WIDTH); /* it is far down a ring of frames, and no longer in the cache */
    }
    if (whole < rows) {
        const vec samples = NAME(scaled_samples)(rest, gain) * ((const vec *)window)[whole];
        memset(packed + whole, 0, sizeof(cvec) * (size_t)(rows - whole));
        packed[whole] = (cvec){samples * before[2 * whole], samples * before[2 * whole + 1]};
    }
    const cvec *spectrum = NAME(down_the_rows)(&plan->fft, packed);
#if WIDTH == 1
    for (int k = 0; k < rows; k++) {
        const cvec z = multiply(spectrum[k], between[k]);
        out[2 * k < rows ? 2 * k : 2 * (rows - k) - 1] = z.re * z.re + z.im * z.im;
    }
#else
    vec *squares = (vec *)(spectrum == packed ? packed + rows : packed);
    for (int row = 0; row < rows; row += WIDTH)
        NAME(finish_block)(spectrum + row, between + row, (size_t)rows, (float *)squares + row);
    for (int row = 0; row < rows / 2; row++) {
        ((vec *)out)[2 * row] = SHUFFLE(squares[row], squares[rows - 1 - row], WITH_REVERSED, 0);
        ((vec *)out)[2 * row + 1] = SHUFFLE(squares[row], squares[rows - 1 - row], WITH_REVERSED, WIDTH / 2);
    }
#endif
}
