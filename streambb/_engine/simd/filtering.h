/* The steps around the MCLT that make a filter of it: scaling, the window, and sums of signals. Part of score.h. */

SBB_INLINE void weigh_samples(const double *SBB_RESTRICT x, double gain, const float *SBB_RESTRICT weights, int count,
                              float *SBB_RESTRICT line)
{
    for (int n = 0; n < count; n++)
        line[n] = (float)(x[n] * gain) * weights[n];
}

SBB_INLINE void weigh_line(const float *SBB_RESTRICT weights, int count, float *SBB_RESTRICT line)
{
    for (int n = 0; n < count; n++)
        line[n] *= weights[n];
}

/* The samples are divided by their rms before they are rounded to float32. So any level fits, and a signal gives the
 * same floats at any scale. */
static double mclt(const sbb_plan *plan, sbb_taper left, sbb_taper right, const double *x, float *spectrum,
                   float *power, float *scratch)
{
    const int rising = 2 * left.overlap, falling = 2 * right.overlap;
    const int span = plan->length / 2 + left.overlap + right.overlap;
    const double mean_square = energy(x, (size_t)span) / span, gain = mean_square ? 1 / sqrt(mean_square) : 0;
    float *line = scratch + sbb_work_size(plan);
    weigh_samples(x, gain, (const float *)left.weights, rising, line);
    for (int n = rising; n < span - falling; n++)
        line[n] = (float)(x[n] * gain);
    weigh_samples(x + span - falling, gain, (const float *)right.weights + falling, falling, line + span - falling);
    for (int n = span; n < plan->length; n++)
        line[n] = 0;
    AT_WIDTH(mclt, plan, line, spectrum, scratch);
    if (power)
        AT_WIDTH(bin_powers, plan, spectrum, power);
    return mean_square;
}

static const float *inverse_mclt(const sbb_plan *plan, sbb_taper left, sbb_taper right, const float *spectrum,
                                 const float *gains, float *scratch)
{
    const int falling = 2 * right.overlap, span = plan->length / 2 + left.overlap + right.overlap;
    float *line = scratch + sbb_work_size(plan);
    AT_WIDTH(reorder_gains, plan, gains, line);
    AT_WIDTH(inverse_mclt, plan, spectrum, line, line, scratch);
    weigh_line((const float *)left.weights, 2 * left.overlap, line);
    weigh_line((const float *)right.weights + falling, falling, line + span - falling);
    return line;
}

static void add_scaled(const double *SBB_RESTRICT x, double gain, size_t count, double *SBB_RESTRICT out)
{
    for (size_t n = 0; n < count; n++)
        out[n] += gain * x[n];
}
