/* The power spectrum under a Hann window. Part of score.h. */

/* cos(pi u) for |u| <= 1/2, within 2e-7. */
SBB_INLINE float half_cosine(float u)
{
    const float v = u * u;
    return (((0.2196968f * v - 1.3318802f) * v + 4.0584119f) * v - 4.9347929f) * v + 0.99999995f;
}

/* The DCT-IV of a snapshot and that of the snapshot reversed are, but for signs, the two parts of its Fourier transform. */
static void power(const sbb_plan *plan, const double *SBB_RESTRICT x, int span, double gain, float *scratch,
                  float *SBB_RESTRICT out)
{
    const int length = plan->length, lanes = plan->lanes, rows = plan->fft.points;
    const size_t size = sbb_row_size(plan);
    float *snapshot = scratch + sbb_work_size(plan), *cosines = snapshot + size, *sines = cosines + size;
    const float middle = 0.5f * (float)(span - 1), step = 1.0f / (float)span;
    for (int i = 0; i < span; i++) {
        const float root = half_cosine(((float)i - middle) * step);
        out[i] = (float)(x[i] * gain) * (root * root);
    }
    memset(out + span, 0, sizeof(float) * (size_t)(length - span));
    for (int i = 0; i < length; i++)
        snapshot[i] = out[length - 1 - i];
    AT_WIDTH(dct4, plan, out, cosines, scratch);
    AT_WIDTH(dct4, plan, snapshot, sines, scratch);
    for (int i = 0; i < length; i++)
        snapshot[i] = cosines[i] * cosines[i] + sines[i] * sines[i];

    /* The lanes come in bit-reversed order, with the odd coefficients counted from the top. */
    for (int lane = 0; lane < lanes; lane++) {
        int reversed = 0;
        for (int bit = 1; bit < lanes; bit *= 2)
            reversed = 2 * reversed + !!(lane & bit);
        float *even = out + 2 * rows * reversed, *odd = out + length - 1 - 2 * rows * reversed;
        for (int row = 0; row < rows; row++) {
            even[2 * row] = snapshot[2 * row * lanes + lane];
            odd[-2 * row] = snapshot[(2 * row + 1) * lanes + lane];
        }
    }
}
