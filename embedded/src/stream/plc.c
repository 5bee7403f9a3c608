#include "plc.h"

enum { FADE_PERIODS = 5 };
/* The gain falls from this value and is capped at 1, so it holds for a fifth of the fade. */
#define HEADROOM SBB_REAL(1.25)

sbb_plc sbb_make_plc(sbb_arena *arena, const sbb_header *header)
{
    const int longest = (int)sbb_clamp64(header->whole_rate / 50, 8, 2048), size = 4 << sbb_top_bit((uint64_t)longest);
    return (sbb_plc){SBB_TAKE(arena, sbb_real, size * header->channels), size, header->channels, 0, longest, 0};
}

void sbb_reset_plc(sbb_plc *plc)
{
    memset(plc->history, 0, sizeof(sbb_real) * (size_t)(plc->size * plc->channels));
    plc->period = 0;
}

void sbb_update_plc(sbb_plc *plc, const sbb_real *frames, int count)
{
    const int channels = plc->channels;
    for (int done = sbb_max(count - plc->size, 0), part; done < count; done += part) {
        part = sbb_min(count - done, plc->size - plc->next);
        memcpy(plc->history + plc->next * channels, frames + done * channels,
               sizeof(sbb_real) * (size_t)(part * channels));
        plc->next = (plc->next + part) & (plc->size - 1);
    }
    plc->period = 0;
}

/* The lag with the highest normalised correlation over the newest samples. */
static int find_period(const sbb_plc *plc)
{
    const int longest = plc->longest_period, stride = 1 + longest / 256;
    int found = longest;
    sbb_real best = 0;
    for (int period = longest / 8; period <= longest; period++) {
        sbb_real product = 0, energy = SBB_TINY;
        for (int age = 1; age <= longest / 2; age += stride)
            for (int channel = 0; channel < plc->channels; channel++) {
                const sbb_real value = sbb_plc_history(plc, age + period, channel);
                product += value * sbb_plc_history(plc, age, channel);
                energy += value * value;
            }
        const sbb_real correlation = product / sbb_sqrt(energy);
        if (correlation > best) {
            best = correlation;
            found = period;
        }
    }
    return found;
}

sbb_real sbb_plc_sample(sbb_plc *plc, int64_t age, int channel)
{
    const int fade = FADE_PERIODS * plc->longest_period;
    if (age >= fade || age < 0)
        return 0;
    if (!plc->period)
        plc->period = find_period(plc);
    /* The end of the period does not join its start. That jump is smoothed out at every repeat. */
    const int period = plc->period, phase = (int)age % period;
    const sbb_real step = sbb_plc_history(plc, 1, channel) - sbb_plc_history(plc, period + 1, channel);
    const sbb_real ease = 1 - (sbb_real)(4 * phase) / (sbb_real)period;
    const sbb_real gain = HEADROOM - HEADROOM * (sbb_real)(int)age / (sbb_real)fade;
    return (sbb_plc_history(plc, period - phase, channel) + step * SBB_MAX(ease, 0)) * SBB_MIN(gain, 1);
}
