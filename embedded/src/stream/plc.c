#include "plc.h"

enum { FADE_PERIODS = 5 };
/* The gain falls from this value and is capped at 1, so it holds for a fifth of the fade. */
#define HEADROOM SBB_REAL(1.25)

sbb_concealer sbb_make_concealer(sbb_arena *arena, const sbb_header *header)
{
    const int longest = (int)sbb_clamp64(header->whole_rate / 50, 8, 2048), size = 4 << sbb_top_bit((uint64_t)longest);
    return (sbb_concealer){SBB_TAKE(arena, sbb_real, size * header->channels), size, header->channels, 0, longest, 0};
}

void sbb_forget(sbb_concealer *concealer)
{
    memset(concealer->history, 0, sizeof(sbb_real) * (size_t)(concealer->size * concealer->channels));
    concealer->period = 0;
}

void sbb_remember(sbb_concealer *concealer, const sbb_real *frames, int count)
{
    const int channels = concealer->channels;
    for (int done = sbb_max(count - concealer->size, 0), part; done < count; done += part) {
        part = sbb_min(count - done, concealer->size - concealer->next);
        memcpy(concealer->history + concealer->next * channels, frames + done * channels,
               sizeof(sbb_real) * (size_t)(part * channels));
        concealer->next = (concealer->next + part) & (concealer->size - 1);
    }
    concealer->period = 0;
}

/* The lag with the highest normalised correlation over the newest samples. */
static int find_period(const sbb_concealer *concealer)
{
    const int longest = concealer->longest_period, stride = 1 + longest / 256;
    int found = longest;
    sbb_real best = 0;
    for (int period = longest / 8; period <= longest; period++) {
        sbb_real product = 0, energy = SBB_TINY;
        for (int age = 1; age <= longest / 2; age += stride)
            for (int channel = 0; channel < concealer->channels; channel++) {
                const sbb_real value = sbb_past(concealer, age + period, channel);
                product += value * sbb_past(concealer, age, channel);
                energy += value * value;
            }
        const sbb_real likeness = product / sbb_sqrt(energy);
        if (likeness > best) {
            best = likeness;
            found = period;
        }
    }
    return found;
}

sbb_real sbb_guess(sbb_concealer *concealer, int64_t age, int channel)
{
    const int fade = FADE_PERIODS * concealer->longest_period;
    if (age >= fade || age < 0)
        return 0;
    if (!concealer->period)
        concealer->period = find_period(concealer);
    /* The end of the period does not join its start. That jump is smoothed out at every repeat. */
    const int period = concealer->period, phase = (int)age % period;
    const sbb_real step = sbb_past(concealer, 1, channel) - sbb_past(concealer, period + 1, channel);
    const sbb_real ease = 1 - (sbb_real)(4 * phase) / (sbb_real)period;
    const sbb_real gain = HEADROOM - HEADROOM * (sbb_real)(int)age / (sbb_real)fade;
    return (sbb_past(concealer, period - phase, channel) + step * SBB_MAX(ease, 0)) * SBB_MIN(gain, 1);
}
