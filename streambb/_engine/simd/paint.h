/* From the bins of a frame to the rows of the spectrogram. Part of width.h, at the widest width only. */

/* The part of each bin's power that passes to the shorter windows. The weight is linear between the patches. */
SBB_INLINE void passed_power(const float *SBB_RESTRICT power, const float *SBB_RESTRICT passed, int first, int end,
                             float *SBB_RESTRICT out)
{
#if LANES == 1
    for (int bin = 4 * first; bin < 4 * end; bin++) {
        const float *pair = passed + (bin + 2) / 4 - 1;
        out[bin] = power[bin] * (pair[0] + (float)(2 * ((bin + 2) % 4) + 1) / 8 * (pair[1] - pair[0]));
    }
#else
#define PATCH(lane, next) (((lane) + 2) / 4 + (next))
#define PLACE(lane, unused) ((2 * (((lane) + 2) % 4) + 1) / 8.0f)
    for (int patch = first; patch < end; patch += LANES / 4) {
        const floats near = load(passed + patch - 1);
        const floats below = SHUFFLE(near, near, PATCH, 0), above = SHUFFLE(near, near, PATCH, 1);
        store(out + 4 * patch, load(power + 4 * patch) * (below + (floats){EACH_LANE(PLACE, 0)} * (above - below)));
    }
#endif
}

/* Narrow rows are at most a bin apart, so one vector of bins holds all that a vector of rows needs. */
SBB_INLINE floats narrow_rows(const sbb_row_map *map, int row, const float *bins)
{
    const float *first = bins + map->bins[row];
#if LANES == 1
    const floats below = first[0], above = first[1];
#else
    ints picks;
    memcpy(&picks, map->bins + row, sizeof picks);
    picks -= map->bins[row];
#ifdef __clang__
    const floats below = __builtin_shufflevector(load(first), picks);
    const floats above = __builtin_shufflevector(load(first + 1), picks);
#else
    const floats below = __builtin_shuffle(load(first), picks), above = __builtin_shuffle(load(first + 1), picks);
#endif
#endif
    const floats fraction = load(map->fractions + row);
    return (1 - fraction) * below + fraction * above;
}

SBB_INLINE floats combine(floats a, floats b, const int peaks)
{
    if (peaks)
        return larger(a, b);
    return a + b;
}

/* Lane i of the result combines all the lanes of parts[i]. */
SBB_INLINE floats combine_lanes(floats *parts, const int peaks)
{
#define HALVE(half)                                                                                                  \
    SBB_UNROLL(8) for (int i = 0; i < half; i++) parts[i] = combine(SHUFFLE(parts[i], parts[i + half], NEAR, half),  \
                                                                    SHUFFLE(parts[i], parts[i + half], FAR, half), peaks);
#if LANES > 8
    HALVE(8)
#endif
#if LANES > 4
    HALVE(4)
#endif
#if LANES > 1
    HALVE(2)
    HALVE(1)
#endif
    (void)peaks;
    return parts[0];
}

/* A wide row passes on the same share of its weight as of its power, so the loudest sound in it decides. */
SBB_INLINE void blend_rows(const sbb_layer *layer, int row, floats power, floats passed, const int shortest)
{
    const floats left = layer->weights_before[0] * load(layer->left_before[0] + row) +
                        layer->weights_before[1] * load(layer->left_before[1] + row);
    const floats before = layer->scales_before[0] * load(layer->painted_before[0] + row) +
                          layer->scales_before[1] * load(layer->painted_before[1] + row);
    floats kept = power;
    if (!shortest) {
        kept = larger(power - passed, splat(0));
        store(layer->left + row, left * (passed / (power + 1e-37f)));
    }
    store(layer->painted + row, before + layer->scale * left * kept);
}

/* Returns the weights of the next wide row. */
SBB_INLINE const float *wide_rows(const sbb_layer *layer, int row, int count, const float *passed, const float *weights,
                                  const int shortest, const int peaks)
{
    floats powers[LANES], passes[LANES];
    SBB_UNROLL(16) for (int i = 0; i < LANES; i++) {
        powers[i] = passes[i] = splat(0);
        if (i >= count)
            continue;
        int at = layer->map->bins[row + i], vectors = layer->map->vectors[row + i];
        powers[i] = load(weights) * load(layer->power + at), passes[i] = load(weights) * load(passed + at);
        SBB_PREFETCH(layer->next_power + at);
        for (weights += LANES; --vectors; weights += LANES) {
            at += LANES;
            powers[i] = combine(powers[i], load(weights) * load(layer->power + at), peaks);
            passes[i] = combine(passes[i], load(weights) * load(passed + at), peaks);
            SBB_PREFETCH(layer->next_power + at);
        }
    }
    blend_rows(layer, row, combine_lanes(powers, peaks), combine_lanes(passes, peaks), shortest);
    return weights;
}

/* A run's last vector spills into the next run, which then writes over it. */
SBB_INLINE void paint_runs(const sbb_layer *layer, const float *passed, const int shortest)
{
    const sbb_row_map *map = layer->map;
    const float *weights = map->weights;
    for (int run = 0, first = 0; run < map->run_count; first += map->runs[run++].count) {
        const int end = first + map->runs[run].count;
        if (!map->runs[run].wide)
            for (int row = first; row < end; row += LANES) {
                SBB_PREFETCH(layer->next_power + map->bins[row]);
                blend_rows(layer, row, narrow_rows(map, row, layer->power), narrow_rows(map, row, passed), shortest);
            }
        else if (map->peaks)
            for (int row = first; row < end; row += LANES)
                weights = wide_rows(layer, row, end - row, passed, weights, shortest, 1);
        else
            for (int row = first; row < end; row += LANES)
                weights = wide_rows(layer, row, end - row, passed, weights, shortest, 0);
    }
}

/* `scratch` has a finite float for each bin, and padding. */
static void paint_rows(const sbb_layer *given, float *scratch)
{
    /* In local copies, the compiler can see that no store changes them. */
    const sbb_row_map map = *given->map;
    sbb_layer layer = *given;
    layer.map = &map;
    if (!layer.passed) {
        paint_runs(&layer, layer.power, 1);
        return;
    }
    passed_power(layer.power, layer.passed, map.first_patch, map.end_patch, scratch);
    paint_runs(&layer, scratch, 0);
}

static void add_rows(const float *SBB_RESTRICT rows, double weight, int count, const double *before, double *out)
{
    if (before)
        for (int row = 0; row < count; row++)
            out[row] = before[row] + weight * rows[row];
    else
        for (int row = 0; row < count; row++)
            out[row] = weight * rows[row];
}
