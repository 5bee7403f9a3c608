/* Packet loss concealment (PLC) for versions 1 and 3: it repeats the last pitch period, and fades it out. */
#ifndef SBB_PLC_H
#define SBB_PLC_H

#include "../bitstream/header.h"

typedef struct {
    sbb_real *history; /* a ring of `size` frames */
    int size, channels, next;
    int longest_period;
    int period; /* 0 outside a gap */
} sbb_plc;

sbb_plc sbb_make_plc(sbb_arena *arena, const sbb_header *header);
void sbb_reset_plc(sbb_plc *plc);
/* Adds `count` decoded frames, interleaved, to the history. That ends any gap. */
void sbb_update_plc(sbb_plc *plc, const sbb_real *frames, int count);
/* Returns the concealment sample at `age` frames after the start of the gap. */
sbb_real sbb_plc_sample(sbb_plc *plc, int64_t age, int channel);

SBB_INLINE sbb_real sbb_plc_history(const sbb_plc *plc, int age, int channel)
{
    return plc->history[((plc->next - age) & (plc->size - 1)) * plc->channels + channel];
}

#endif
