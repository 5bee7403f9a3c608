/* Packet loss concealment (PLC) for versions 1 and 3: it repeats the last pitch period, and fades it out. */
#ifndef SBB_PLC_H
#define SBB_PLC_H

#include "../bitstream/header.h"

typedef struct {
    sbb_real *history; /* a ring of `size` frames */
    int size, channels, next;
    int longest_period;
    int period; /* 0 outside a gap */
} sbb_concealer;

sbb_concealer sbb_make_concealer(sbb_arena *arena, const sbb_header *header);
void sbb_forget(sbb_concealer *concealer);
/* Adds `count` decoded frames, interleaved, to the history. That ends any gap. */
void sbb_remember(sbb_concealer *concealer, const sbb_real *frames, int count);
/* Returns the concealment sample at `age` frames after the start of the gap. */
sbb_real sbb_guess(sbb_concealer *concealer, int64_t age, int channel);

SBB_INLINE sbb_real sbb_past(const sbb_concealer *concealer, int age, int channel)
{
    return concealer->history[((concealer->next - age) & (concealer->size - 1)) * concealer->channels + channel];
}

#endif
