/* The additive costs of a row of coefficients, and of its sums with other rows. A zero costs nothing.
 *
 * Up to TOGETHER sums share each load of the row, and their chains of additions overlap. Each is worked out in the same
 * way whatever stands beside it. */

enum { TOGETHER = 4 };
#define EACH_SUM SBB_UNROLL(4) for (int sum = 0; sum < group.count; sum++)

typedef struct {
    const floats *row, *changes; /* `size` vectors each, an even number */
    size_t size;
    int count;
    int plain; /* 1 if the first sum is the row alone */
} row_sums;

SBB_INLINE floats sum_at(row_sums group, int sum, size_t i)
{
    if (sum < group.plain)
        return group.row[i];
    return group.row[i] + group.changes[(size_t)(sum - group.plain) * group.size + i];
}

/* Of a coefficient's size for the l1 cost, and otherwise of its square. The threshold's term is the risk of hard
 * thresholding at unit variance, plus 1: every path has as many. */
SBB_INLINE floats term(int cost, floats size, float threshold)
{
    if (cost == SBB_L1)
        return size;
    if (cost == SBB_ENTROPY)
        return size * scaled_log2(size);
    return pick(where_above(size, splat(threshold)), splat(2), size);
}

SBB_INLINE floats size_of(int cost, floats c)
{
    if (cost == SBB_L1)
        return absolute(c);
    return c * c;
}

/* Each magnitude is computed one step ahead, which shortens the chain of dependent operations. */
SBB_INLINE void summed_costs(row_sums group, int cost, float threshold, float *costs)
{
    floats totals[TOGETHER], sizes[TOGETHER];
    EACH_SUM totals[sum] = splat(0), sizes[sum] = size_of(cost, sum_at(group, sum, 0));
    for (size_t i = 1; i < group.size; i++)
        EACH_SUM {
            const floats size = sizes[sum];
            sizes[sum] = size_of(cost, sum_at(group, sum, i));
            totals[sum] += term(cost, size, threshold);
        }
    EACH_SUM costs[sum] =
        lane_sum(totals[sum] + term(cost, sizes[sum], threshold)) * (cost == SBB_ENTROPY ? -1 / LOG_SCALE : 1);
}

typedef struct {
    floats mantissa;
    ints exponent;
} product;

/* A factor that overflows counts as 2**128. */
SBB_INLINE product times(product so_far, floats factor)
{
    const ints bits = bits_of(so_far.mantissa * factor);
    return (product){from_bits((bits & 0x7fffff) | 0x3f800000), so_far.exponent + (bits >> 23)};
}

SBB_INLINE floats pair_factor(row_sums group, int sum, size_t i)
{
    const floats c = sum_at(group, sum, i), d = sum_at(group, sum, i + 1);
    return (c * c + 1.0f) * (d * d + 1.0f);
}

/* A sum of logarithms is the logarithm of a product. */
SBB_INLINE void rate_costs(row_sums group, float *costs)
{
    product products[TOGETHER];
    EACH_SUM products[sum] = (product){splat(1), bits_of(splat(0)) - (int32_t)(127 * (group.size / 2))};
    for (size_t i = 0; i < group.size; i += 2)
        EACH_SUM products[sum] = times(products[sum], pair_factor(group, sum, i));
    EACH_SUM costs[sum] = 0.5f * lane_sum(to_floats(products[sum].exponent) + fast_log2(products[sum].mantissa));
}

SBB_INLINE void group_costs(const sbb_family *family, row_sums group, float *costs)
{
    switch (family->cost) {
    case SBB_ENTROPY: summed_costs(group, SBB_ENTROPY, 0, costs); break;
    case SBB_L1: summed_costs(group, SBB_L1, 0, costs); break;
    case SBB_RATE: rate_costs(group, costs); break;
    default: summed_costs(group, SBB_THRESHOLD, family->threshold, costs);
    }
}

SBB_INLINE void sized_group_costs(const sbb_family *family, const float *row, const float *changes, size_t size,
                                  int count, const int plain, float *costs)
{
#define GROUP(count) ((row_sums){(const floats *)row, (const floats *)changes, size / LANES, count, plain})
    switch (count) { /* a constant count keeps the totals in registers */
    case 1: group_costs(family, GROUP(1), costs); break;
    case 2: group_costs(family, GROUP(2), costs); break;
    case 3: group_costs(family, GROUP(3), costs); break;
    default: group_costs(family, GROUP(TOGETHER), costs);
    }
}

/* `count` costs: of the row, and then of its sum with each of the changes, which lie end to end. */
static void pair_costs(const sbb_family *family, const float *row, const float *changes, int count, size_t size,
                       float *costs)
{
    sized_group_costs(family, row, changes, size, count, 1, costs);
    for (int done = TOGETHER; done < count; done += TOGETHER)
        sized_group_costs(family, row, changes + (size_t)(done - 1) * size, size, count - done, 0, costs + done);
}
