/* Codes samples with no transform, each from a prediction that adapts. It is all integers, so every machine agrees. */
#ifndef SBB_DIRECT_H
#define SBB_DIRECT_H

#include "residues.h"

enum { SBB_TAPS = 16 };

/* How a channel's samples are coded directly. It is sent only when it changes. */
typedef struct {
    bool other;      /* lossless: they are differences from the channel before; near-lossless: they are whole doubles */
    int64_t spacing; /* of the levels that they lie on; 0 if a sample may come back as any count within the tolerance */
} sbb_course;

/* One channel's adaptive predictor. Moves are in 256ths of the distance between two levels. */
typedef struct {
    sbb_course course;
    uint16_t changes;
    bool warm; /* the sample before was coded directly too, and is `last` */
    int count; /* of samples that the weights have learned from */
    int64_t last;
    int64_t height;            /* of `last` above a running mean */
    int64_t error;             /* the running mean size of the prediction's error */
    int64_t clues[SBB_TAPS];   /* half the height, and then the latest moves */
    int32_t weights[SBB_TAPS]; /* 65536 is one */
    sbb_trail trail;
} sbb_track;

void sbb_reset_track(sbb_track *track);
/* Writes `course` and `samples`, or reads into them. On the levels or not, each comes back within `tolerance`. */
void sbb_code_direct(sbb_coder *coder, sbb_size_model *model, sbb_track *track, sbb_course *course, int64_t tolerance,
                     int64_t *samples, int count);

/* Sums wrap, since the counts of whole doubles take all 64 bits. */
SBB_INLINE int64_t sbb_wrapped_difference(int64_t a, int64_t b) { return (int64_t)((uint64_t)a - (uint64_t)b); }

SBB_INLINE int64_t sbb_stepped(int64_t start, int64_t steps, int64_t spacing)
{
    return (int64_t)((uint64_t)start + (uint64_t)steps * (uint64_t)spacing);
}

SBB_INLINE int64_t sbb_nearest_step(int64_t distance, int64_t spacing)
{
    const int64_t steps = distance / spacing, rest = distance - steps * spacing;
    return steps + (rest > spacing >> 1) - (-rest > spacing >> 1);
}

#endif
