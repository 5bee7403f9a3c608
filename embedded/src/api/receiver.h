/* The inside of sbb_receiver. The Python extension includes this to drain one. */
#ifndef SBB_RECEIVER_H
#define SBB_RECEIVER_H

#include "../jitter/jitter_buffer.h"
#include "../jitter/packet_queue.h"

enum { SBB_RECEPTION_WORDS = sizeof(sbb_reception) / sizeof(uint32_t) };

struct sbb_receiver {
    sbb_jitter_buffer buffer; /* the reading thread's own */
    sbb_packet_queue queue;
    sbb_real per_ms;    /* samples */
    int32_t most_delay; /* that sbb_set_delay takes */
    uint32_t delay;     /* as it was last set */
    /* The counts for other threads. The reader fills the copy that `edition` does not point to, and then counts that
     * up. So an interrupt that stops it halfway still finds a whole copy. */
    uint32_t edition, published[2][SBB_RECEPTION_WORDS];
};

#endif
