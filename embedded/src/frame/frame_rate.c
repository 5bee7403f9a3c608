#include "frame_rate.h"

#ifndef SBB_DECODER_ONLY
/* A coefficient's size is in quarter octaves above a step. */
enum {
    LEAST_SIZE = -15, /* below it, a coefficient costs nothing */
    LINEAR_SIZE = 8,  /* from it on, each quarter octave costs a quarter bit */
    MAX_SIZE = 84     /* the largest that the syntax can code with room to spare */
};

#define RESERVOIR_SECONDS 0.28f /* how far the bits may run ahead of the rate, or be saved up; users are promised 0.3 */
#define HORIZON_SECONDS 2.0f    /* spans a phrase, so that a pause lends its bits to the sound around it */
#define URGENCY 1.5f            /* debt is paid back this much sooner than over the horizon */
#define LEAST_BUDGET 0.25f      /* of the rate, however great the debt, so that the sound never drops out */
#define FIRST_TRUST 0.25f       /* the estimates start as if they had been right for this share of the reservoir */
#define LEAST_CORRECTION 0.25f  /* silence costs far less than its estimate, and must not spoil what follows */
/* A new bit rate is usually the answer to a congested link, and should hold at once. So a large change shrinks the
 * reservoir to this share, from which it grows back by so much each second. */
#define LEAST_OPENNESS 0.25f
#define OPENING 0.1f

void sbb_count_sizes(const sbb_real *values, int count, int base, int32_t *counts)
{
    /* A float's exponent and the top two bits of its fraction are close to 4 log2 |value|, and far quicker. */
    for (int k = 0; k < count; k++) {
        const sbb_float value = {(float)values[k]};
        counts[sbb_clamp(base - 4 * 127 + (int)(value.bits >> 21 & 0x3FF), 0, SBB_QUALITIES - 1)]++;
    }
}

void sbb_set_demand(sbb_demand *demand, const int32_t *counts, float side_bits)
{
    for (int quality = 0; quality < SBB_QUALITIES; quality++)
        demand->counts[quality] = (float)counts[quality];
    for (demand->largest = SBB_QUALITIES - 1; demand->largest && !counts[demand->largest];)
        demand->largest--;
    demand->side_bits = side_bits;
}

int sbb_finest_quality(const sbb_demand *demand) { return sbb_max(demand->largest - MAX_SIZE, 0); }

float sbb_estimate_bits(const sbb_demand *demand, int quality)
{
    /* By size. Rough figures are enough, since the bits really written correct them. */
    static const float size_bits[LINEAR_SIZE - LEAST_SIZE + 1] = {
        0.0024f, 0.0040f, 0.0067f, 0.0111f, 0.0186f, 0.0309f, 0.0508f, 0.0826f, 0.1318f, 0.2046f, 0.3066f, 0.4406f,
        0.8478f, 1.1155f, 1.4113f, 1.7269f, 2.0269f, 2.3269f, 2.6269f, 2.9269f, 3.2269f, 3.5269f, 3.8269f, 4.1269f};
    float bits = demand->side_bits, each = size_bits[LINEAR_SIZE - LEAST_SIZE];
    int bin = sbb_max(quality + LEAST_SIZE, 1); /* bin 0 holds the zeros */
    for (const int last = sbb_min(quality + LINEAR_SIZE, demand->largest); bin <= last; bin++)
        bits += demand->counts[bin] * size_bits[bin - quality - LEAST_SIZE];
    for (; bin <= demand->largest; bin++)
        bits += demand->counts[bin] * (each += 0.25f);
    return bits;
}

static void set_reservoir(sbb_rate_control *control, float openness)
{
    control->openness = openness;
    control->reservoir = openness * RESERVOIR_SECONDS * control->per_frame * control->rate / control->length;
}

void sbb_start_rate_control(sbb_rate_control *control, float rate, int length, float bitrate)
{
    control->rate = rate;
    control->length = (float)length;
    control->horizon = sbb_minf(HORIZON_SECONDS * rate, 1 << 18);
    control->kept = sbb_exp2f(-1.442695f * control->length / control->horizon);
    control->per_frame = bitrate * control->length / rate;
    control->steady = SBB_MIDDLE_QUALITY;
    set_reservoir(control, 1);
    control->spent = control->estimated = FIRST_TRUST * control->reservoir;
}

void sbb_change_rate(sbb_rate_control *control, float bitrate)
{
    const float per_frame = bitrate * control->length / control->rate, filled = control->debt / control->reservoir;
    const float ratio = sbb_minf(per_frame, control->per_frame) / sbb_maxf(per_frame, control->per_frame);
    control->per_frame = per_frame;
    set_reservoir(control, sbb_minf(control->openness, sbb_maxf(ratio * ratio * ratio, LEAST_OPENNESS)));
    control->debt = filled * ratio * control->reservoir;
    control->spent *= ratio; /* the estimates err differently at another rate, so they must learn again quickly */
    control->estimated *= ratio;
}

static float as_estimated(const sbb_rate_control *control, float bits)
{
    return control->estimated / control->spent * bits;
}

static bool fits(const sbb_rate_control *control, const sbb_demand *demand, float past_share, int quality, float most)
{
    const float earlier = past_share > 0 ? past_share * sbb_estimate_bits(&control->past, quality) : 0;
    return sbb_estimate_bits(demand, quality) + earlier <= most;
}

/* The finest quality at which the demand, and a share of the past, take at most `most` estimated bits. It is usually
 * near the last steady quality, so the search starts there and doubles its stride. */
static int finest_within(const sbb_rate_control *control, const sbb_demand *demand, float past_share, float most)
{
    int low = 0, high = SBB_QUALITIES - 1;
    for (int probe = control->steady, stride = 1; low < high; stride *= 2) {
        if (probe < low || probe >= high)
            probe = (low + high) / 2;
        if (fits(control, demand, past_share, probe, most)) {
            high = probe;
            probe -= stride;
        } else {
            low = probe + 1;
            probe += stride;
        }
    }
    return low;
}

int sbb_quality_within(const sbb_rate_control *control, const sbb_demand *demand, float bits)
{
    return sbb_max(finest_within(control, demand, 0, as_estimated(control, bits)), sbb_finest_quality(demand));
}

int sbb_choose_quality(sbb_rate_control *control, const sbb_demand *demand)
{
    const float past_share = sbb_minf((control->horizon - control->length) / (control->past_samples + 1), 1);
    const float samples = control->length + past_share * control->past_samples;
    const float fair = control->per_frame * samples / control->length;
    const float repaid = samples / control->horizon * (1 + URGENCY * past_share) / control->openness;
    const float budget = sbb_maxf(fair - repaid * control->debt, LEAST_BUDGET * fair);
    control->steady = finest_within(control, demand, past_share, as_estimated(control, budget));

    /* One frame may take a share of what is left in the reservoir, which is larger for a long frame. */
    const float share = sbb_minf(0.15f + 2 * control->per_frame / control->reservoir, 0.8f);
    const float most = control->per_frame + share * (control->reservoir - control->debt);
    const float least = control->per_frame - share * (control->reservoir + control->debt);
    const float bits = sbb_estimate_bits(demand, control->steady);
    if (bits > as_estimated(control, most))
        return sbb_quality_within(control, demand, most);
    if (bits <= as_estimated(control, least))
        return sbb_quality_within(control, demand, least);
    return sbb_max(control->steady, sbb_finest_quality(demand));
}

void sbb_account_for_pause(sbb_rate_control *control, float bits)
{
    control->debt = sbb_maxf(control->debt + bits - control->per_frame, -control->reservoir);
    if (control->openness < 1)
        set_reservoir(control, sbb_minf(control->openness + OPENING * control->length / control->rate, 1));
}

void sbb_account_for_frame(sbb_rate_control *control, const sbb_demand *demand, int quality, float bits)
{
    sbb_demand *past = &control->past;
    const float kept = control->kept;
    control->estimated = kept * control->estimated + sbb_estimate_bits(demand, quality);
    control->spent = sbb_maxf(kept * control->spent + bits, LEAST_CORRECTION * control->estimated);
    past->largest = sbb_max(past->largest, demand->largest);
    for (int bin = 1; bin <= past->largest; bin++) /* the small constant keeps a count from becoming denormal */
        past->counts[bin] = kept * past->counts[bin] + demand->counts[bin] + 1e-12f;
    past->side_bits = kept * past->side_bits + demand->side_bits;
    control->past_samples = kept * control->past_samples + control->length;
    sbb_account_for_pause(control, bits);
}
#endif
