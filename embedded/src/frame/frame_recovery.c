#include "frame_recovery.h"

enum { RISE = 70 }; /* doublings of the amplitude a second; a faster rise would mostly raise what PLC made up */
#define RECOVERY_SECONDS SBB_REAL(0.2)
/* Of what a packet adds, only this much is counted on, since the rest may be out of phase with the history. */
#define TRUSTED SBB_REAL(0.1)

static sbb_real recent_power(const sbb_frame_synthesis *synthesis)
{
    const sbb_geometry *geometry = synthesis->geometry;
    const int count = geometry->longest_lag / 2;
    sbb_real total = SBB_REAL(1e-20);
    for (int channel = 0; channel < geometry->channels; channel++) {
        const sbb_real *x = synthesis->signal + channel * synthesis->spacing - geometry->reach - count;
        for (int n = 0; n < count; n++)
            total += x[n] * x[n];
    }
    return total;
}

void sbb_begin_gap(sbb_recovery *recovery, const sbb_frame_synthesis *synthesis)
{
    const sbb_real power = recent_power(synthesis);
    if (!recovery->samples_left)
        *recovery = (sbb_recovery){.power = 0};
    recovery->power = SBB_MAX(recovery->power, power);
}

void sbb_note_fade(sbb_recovery *recovery, const sbb_geometry *geometry, sbb_real gain)
{
    for (int band = 0; band < geometry->ltp_bands; band++)
        recovery->faded[band] = (uint8_t)(SBB_REAL(255.5) - gain * (sbb_real)(255 - recovery->faded[band]));
    recovery->samples_left = (int)(RECOVERY_SECONDS * geometry->rate) + 1;
}

void sbb_synthesize_recovering(sbb_recovery *recovery, sbb_frame_synthesis *synthesis, const sbb_frame *frame,
                               const int32_t *values, int number)
{
    const sbb_geometry *geometry = synthesis->geometry;
    if (!recovery->samples_left) {
        sbb_synthesize(synthesis, frame, values, number, NULL);
        return;
    }
    const sbb_real seconds = SBB_MIN((sbb_real)geometry->length / geometry->rate, SBB_REAL(0.1));
    const sbb_real quickest = sbb_exp2(RISE * seconds), room = sbb_sqrt(recovery->power / recent_power(synthesis));
    const sbb_real most = room < quickest ? room : quickest;
    sbb_real boosts[SBB_FRAME_BANDS];
    for (int band = 0; band < geometry->bands; band++) {
        const int index = frame->lag && band < frame->top ? frame->gains[band] : 0;
        const sbb_real gain = sbb_ltp_gain(index), kept = (sbb_real)(255 - recovery->faded[band]) / 255;
        const bool is_held = index == SBB_LTP_GAINS - 1;
        boosts[band] = is_held ? SBB_MAX(kept * most < 1 ? most : 1 / kept, 1) : 1;
        const sbb_real reached = !is_held          ? 1 - gain * (1 - kept)
                                 : kept * most < 1 ? gain * kept * boosts[band] + (1 - gain) * TRUSTED
                                                   : 1;
        recovery->faded[band] = (uint8_t)(255 * SBB_MAX(1 - reached, 0));
    }
    recovery->samples_left = sbb_max(recovery->samples_left - geometry->length, 0);
    sbb_synthesize(synthesis, frame, values, number, boosts);
}
