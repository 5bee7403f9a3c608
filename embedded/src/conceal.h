/* What a listener hears in place of lost parcels: the last period of the sound before them, ever more softly. */
#ifndef SBB_CONCEAL_H
#define SBB_CONCEAL_H

#include "header.h"

typedef struct {
    sbb_real *history; /* a ring of `size` frames */
    int size, channels, next;
    int longest_period;
    int period; /* 0 outside a gap */
} sbb_concealer;

sbb_concealer sbb_make_concealer(sbb_arena *arena, const sbb_header *header);
void sbb_forget(sbb_concealer *concealer);
void sbb_remember(sbb_concealer *concealer, const sbb_real *frames, int count);
/* The sample `age` frames into the gap. */
sbb_real sbb_guess(sbb_concealer *concealer, int64_t age, int channel);

SBB_INLINE sbb_real sbb_past(const sbb_concealer *concealer, int age, int channel)
{
    return concealer->history[((concealer->next - age) & (concealer->size - 1)) * concealer->channels + channel];
}

#endif
