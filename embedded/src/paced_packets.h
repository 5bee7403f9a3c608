/* Version 2: decodes packets as they come, with no clock. A gap is filled when the packet after it arrives. Positions
 * count samples from the first interval's first, which lies twice the reach before the stream. */
#ifndef SBB_PACED_PACKETS_H
#define SBB_PACED_PACKETS_H

#include "gaps.h"
#include "paced_reader.h"

typedef struct {
    uint8_t *data;
    size_t size;
    int number; /* as it wraps */
} sbb_held_packet;

typedef struct {
    sbb_paced_reader *reader;
    sbb_progress progress;
    sbb_budget budget;
    int64_t whole_rate;
    int64_t next;   /* the number of the interval to make next */
    int64_t newest; /* and of the last packet decoded */
    int64_t until;  /* the position up to which samples are asked for */
    bool joining, in_step, guessing;
    bool has_first;       /* packet 0 was decoded, */
    uint32_t first_check; /* and had this CRC */
    /* The first `count` rise, and are too far off to believe yet; or, from `turn` on, they are `due` to be decoded. */
    sbb_held_packet held[SBB_RUN];
    int count, turn;
    bool due;
    bool is_parsed; /* the reader still has the symbols of the last of them, */
    int kept;       /* and this is what it returned */
} sbb_paced_packets;

sbb_paced_packets *sbb_make_paced_packets(sbb_arena *arena, const sbb_header *header, bool join);
sbb_status sbb_push_paced(sbb_paced_packets *packets, sbb_bytes packet);
sbb_status sbb_conceal_paced(sbb_paced_packets *packets, int32_t frames);
int32_t sbb_read_paced(sbb_paced_packets *packets, const sbb_real **samples);
sbb_progress sbb_paced_progress(const sbb_paced_packets *packets);

#endif
