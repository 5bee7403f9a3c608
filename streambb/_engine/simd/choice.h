/* The spectrogram's choice between a window and the shorter ones inside it. Part of score.h.
 *
 * It is the pruning step of Coifman and Wickerhauser, "Entropy-based algorithms for best basis selection": a parent is
 * kept if it costs less than the best of its children. Here each patch of frequencies has a choice of its own, and a
 * near tie gives a blend, so that a small change in the signal makes a small change in the picture. */

SBB_INLINE double sum_of_products(const double *x, const double *y, size_t count)
{
    double sums[2 * LANES] = {0}, total = 0;
    size_t done = 0;
    for (; done + 2 * LANES <= count; done += 2 * LANES)
        for (size_t k = 0; k < 2 * LANES; k++)
            sums[k] += x[done + k] * y[done + k];
    for (; done < count; done++)
        total += x[done] * y[done];
    SBB_UNROLL(5) for (size_t half = LANES; half; half /= 2)
        for (size_t k = 0; k < half; k++)
            sums[k] += sums[k + half];
    return total + sums[0];
}

static double dot(const double *x, const double *y, size_t count) { return sum_of_products(x, y, count); }
static double energy(const double *x, size_t count) { return sum_of_products(x, x, count); }

/* The fourth root of the power. A concave cost is least where the power is most concentrated, and a power law needs no
 * step size or noise level, so a quiet band chooses as freely as a loud one. */
static void bin_costs(const float *SBB_RESTRICT power, int bins, float *SBB_RESTRICT costs)
{
    for (int k = 0; k < bins / 2; k++)
        costs[k] = sqrtf(sqrtf(power[2 * k] + power[2 * k + 1]));
}

/* A spectrum is symmetric about both of its ends. */
SBB_INLINE void mirror_ends(float *x, int count, int reach)
{
    for (int k = 0; k < reach; k++)
        x[-1 - k] = x[k], x[count + k] = x[count - 1 - k];
}

SBB_INLINE void weighted_sum(const float *const *inputs, const float *weights, int taps, int count, float *out)
{
    for (int at = 0; at < count; at += 2 * LANES) {
        floats first = splat(0), second = first;
        for (int tap = 0; tap < taps; tap++) {
            first += weights[tap] * load(inputs[tap] + at);
            second += weights[tap] * load(inputs[tap] + at + LANES);
        }
        store(out + at, first), store(out + at + LANES, second);
    }
}

/* A binomial filter across the patches. Both costs must cover the short window's main lobe, or the short window would
 * seem to save what it merely spills into the next patch. */
enum { SMOOTHING_REACH = 4 };
SBB_INLINE floats smoothed(const float *x)
{
    return (70 * load(x) + 56 * (load(x - 1) + load(x + 1))) +
           (28 * (load(x - 2) + load(x + 2)) + 8 * (load(x - 3) + load(x + 3)) + (load(x - 4) + load(x + 4)));
}

/* By how many dB of power `a` costs more than `b`. It uses only the first term of the logarithm's series, so it is
 * bounded. */
SBB_INLINE floats excess_db(floats a, floats b) { return 34.74f * (a - b) / (a + b + 1e-30f); }

/* The children's mean cost and their mean saving, by the parent's patches. */
static void average_children(const sbb_children *children, int patches, float *SBB_RESTRICT costs,
                             float *SBB_RESTRICT savings, float *SBB_RESTRICT coarse)
{
    weighted_sum(children->costs, children->cost_weights, children->count, patches, costs);
    mirror_ends(costs, patches, SMOOTHING_REACH);
    weighted_sum(children->savings, children->weights, children->count, patches / 2, coarse);
    mirror_ends(coarse, patches / 2, 1);
    for (int k = 0; k < patches / 2; k++) {
        savings[2 * k] = 0.75f * coarse[k] + 0.25f * coarse[k - 1];
        savings[2 * k + 1] = 0.75f * coarse[k] + 0.25f * coarse[k + 1];
    }
}

#define DECISIVE_DB 2.0f /* the lead that wins all of the weight */

/* `scratch` holds five arrays of `patches` floats, each with its padding. */
static void choose_window(const sbb_choice *choice, float *scratch)
{
    const int patches = choice->patches, stride = patches + 2 * SBB_PADDING;
    float *SBB_RESTRICT own = scratch + SBB_PADDING;
    float *inside = own + stride, *savings = inside + stride, *nominal = savings + stride, *coarse = nominal + stride;
    const float *SBB_RESTRICT costs = choice->costs;
    for (int k = 0; k < patches; k += 16)
        SBB_PREFETCH(choice->passed + k);
    for (int k = 0; k < patches; k++)
        own[k] = 0.5f * (costs[2 * k] + costs[2 * k + 1]);
    mirror_ends(own, patches, SMOOTHING_REACH);
    average_children(&choice->inside, patches, inside, savings, coarse);
    /* Near an end the window was moved, and it may win only if the sound is alike in both places. */
    if (choice->nominal.count) {
        average_children(&choice->nominal, patches, nominal, choice->savings, coarse);
        for (int at = 0; at < patches; at += LANES) {
            const floats change = absolute(excess_db(smoothed(nominal + at), smoothed(inside + at)));
            store(savings + at, larger(load(savings + at), load(choice->savings + at)) + change);
        }
    }
    /* Two loops, since each is one long chain of dependent operations. */
    const float slope = 0.5f / DECISIVE_DB, *bonus = choice->bonus;
    float *saved = choice->savings, *passed = choice->passed;
    for (int at = 0; at < patches; at += LANES)
        store(savings + at, excess_db(smoothed(own + at), smoothed(inside + at)) + load(savings + at) - load(bonus + at));
    for (int at = 0; at < patches; at += LANES) {
        const floats lead = load(savings + at), ramp = smaller(larger(0.5f + slope * lead, splat(0)), splat(1));
        store(saved + at, larger(lead, splat(0)));
        store(passed + at, ramp * ramp * (3 - 2 * ramp));
    }
    mirror_ends(choice->passed, patches, 1);
}
