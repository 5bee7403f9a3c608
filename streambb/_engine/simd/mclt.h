/* The modulated complex lapped transform (MCLT) and its inverse, in float32. Part of width.h.
 *
 * The two halves of the windowed samples are the real and the imaginary part of one complex FFT. As in power.h, its
 * first half is the even bins and its second half the odd ones, backwards, and a DCT-IV of twice the length has the
 * tables. The spectrum stays in that order, since only the power and the gains need that of the bins. */

/* The last block overlaps the one before it if WIDTH does not divide the rows. */
#define EACH_BLOCK(row, rows)                                                                                        \
    for (int next = 0, row = 0; next < (rows); next += WIDTH, row = SBB_MIN(next, (rows) - WIDTH))

static void NAME(mclt)(const sbb_plan *plan, const float *line, float *spectrum, float *work)
{
    const int rows = plan->fft.points;
    const float *before = (const float *)plan->before;
    const cvec *between = (const cvec *)plan->between;
    const vec *halves = (const vec *)line;
    float *re = spectrum, *im = spectrum + rows * WIDTH;
    for (int row = 0; row < rows; row++)
        ((cvec *)work)[row] = turn((cvec){halves[row], -halves[rows + row]}, before + 2 * row);
    const cvec *columns = NAME(down_the_rows)(&plan->fft, (cvec *)work);
    EACH_BLOCK(row, rows) {
        cvec z[WIDTH];
        SBB_UNROLL(16) for (int i = 0; i < WIDTH; i++) z[i] = multiply(columns[row + i], between[row + i]);
        NAME(transpose)(z);
        NAME(across_vectors)(z);
        SBB_UNROLL(16) for (int i = 0; i < WIDTH; i++) {
            *(vec *)(re + row + rows * BIT_REVERSED(i)) = z[i].re;
            *(vec *)(im + row + rows * BIT_REVERSED(i)) = z[i].im;
        }
    }
}

/* The transform is unitary, so its inverse is the same steps backwards, on the conjugate. */
static void NAME(inverse_mclt)(const sbb_plan *plan, const float *spectrum, const float *gains, float *line,
                               float *work)
{
    const int rows = plan->fft.points;
    const float *before = (const float *)plan->before, *re = spectrum, *im = spectrum + rows * WIDTH;
    const cvec *between = (const cvec *)plan->between;
    vec *halves = (vec *)line;
    EACH_BLOCK(row, rows) {
        cvec z[WIDTH], lanes[WIDTH];
        SBB_UNROLL(16) for (int i = 0; i < WIDTH; i++) {
            const int at = row + rows * i;
            const vec gain = *(const vec *)(gains + at);
            z[i] = (cvec){*(const vec *)(re + at) * gain, -*(const vec *)(im + at) * gain};
        }
        NAME(across_vectors)(z);
        SBB_UNROLL(16) for (int i = 0; i < WIDTH; i++) lanes[BIT_REVERSED(i)] = z[i];
        NAME(transpose)(lanes);
        SBB_UNROLL(16) for (int i = 0; i < WIDTH; i++) ((cvec *)work)[row + i] = multiply(lanes[i], between[row + i]);
    }
    const cvec *columns = NAME(down_the_rows)(&plan->fft, (cvec *)work);
    for (int row = 0; row < rows; row++) {
        const cvec z = turn(columns[row], before + 2 * row);
        halves[row] = z.re, halves[rows + row] = z.im;
    }
}

SBB_INLINE vec NAME(squares_at)(const float *spectrum, int bins, int at)
{
    const vec re = *(const vec *)(spectrum + at), im = *(const vec *)(spectrum + bins + at);
    return re * re + im * im;
}

/* From the FFT's order to that of the bins, and back. */
static void NAME(bin_powers)(const sbb_plan *plan, const float *SBB_RESTRICT spectrum, float *SBB_RESTRICT power)
{
    const int bins = plan->length / 2;
#if WIDTH == 1
    for (int k = 0; k < bins; k++)
        power[k] = NAME(squares_at)(spectrum, bins, k % 2 ? bins - 1 - k / 2 : k / 2);
#else
    EACH_BLOCK(pair, bins / 2) {
        const vec even = NAME(squares_at)(spectrum, bins, pair);
        const vec odd = NAME(squares_at)(spectrum, bins, bins - WIDTH - pair);
        ((vec *)(power + 2 * pair))[0] = SHUFFLE(even, odd, WITH_REVERSED, 0);
        ((vec *)(power + 2 * pair))[1] = SHUFFLE(even, odd, WITH_REVERSED, WIDTH / 2);
    }
#endif
}

static void NAME(reorder_gains)(const sbb_plan *plan, const float *SBB_RESTRICT gains, float *SBB_RESTRICT out)
{
    const int bins = plan->length / 2;
#if WIDTH == 1
    for (int k = 0; k < bins; k++)
        out[k % 2 ? bins - 1 - k / 2 : k / 2] = gains[k];
#else
    EACH_BLOCK(pair, bins / 2) {
        const vec low = ((const vec *)(gains + 2 * pair))[0], high = ((const vec *)(gains + 2 * pair))[1];
        *(vec *)(out + pair) = SHUFFLE(low, high, EVEN, 0);
        *(vec *)(out + bins - WIDTH - pair) = SHUFFLE(low, high, ODD_BACKWARDS, 0);
    }
#endif
}
