/* Plays decoded samples a little faster or slower than they were made, to change a jitter buffer's delay.
 *
 * A large change repeats or drops one pitch period at a time, with a cross-fade, as in Verhelst and Roelands, "An
 * overlap-add technique based on waveform similarity (WSOLA) for high quality time-scale modification of speech". It
 * prefers pauses. A small change is made by resampling. With nothing to change, the samples pass as they are.
 *
 * It has no buffer of its own, but reads the history that the decoder keeps for LTP. */
#ifndef SBB_TIME_SCALE_H
#define SBB_TIME_SCALE_H

#include "../dsp/resampler.h"

typedef struct {
    const sbb_real *end; /* of the finished samples of channel 0 */
    int spacing, channels;
    int rate, held; /* `held` samples before `end` are valid */
    int ready;      /* of them have not been played; if it is negative, so many are still to be passed over */
    int phase;      /* of the resampler */
    int jump, fading; /* the last jump ahead, and the samples left of its cross-fade */
    int rested;       /* samples since then */
    sbb_real level;   /* a peak of the mean square, which decays slowly */
} sbb_time_scale;

/* The samples that it needs the decoder to keep. */
int sbb_time_scale_history(int rate, int frame_length);
/* A jump ahead needs this many samples to be ready. */
int sbb_longest_jump(const sbb_time_scale *scale);

/* In all of these, `excess` is by how many samples the output is too late; or too early, if it is negative. */
bool sbb_needs_frame(const sbb_time_scale *scale, int64_t excess);

/* Call it after each new frame, with an `excess` of 0 unless there is a hurry. It may jump. Returns false once what is
 * left is better resampled. */
bool sbb_stretch(sbb_time_scale *scale, int64_t excess, int length, bool is_pause);

/* Writes up to `count` interleaved samples of each channel, and returns how many. */
int sbb_play_scaled(sbb_time_scale *scale, int64_t excess, sbb_real *out, int count);

#endif
