/* Synthesis for version 2: dequantisation, noise filling, stereo rotation, long-term prediction (LTP) and the inverse
 * MDCT. The encoder runs it too, so that its LTP uses the samples that the decoder will have. */
#ifndef SBB_FRAME_SYNTHESIS_H
#define SBB_FRAME_SYNTHESIS_H

#include "frame_geometry.h"

enum { SBB_PLC_SPAN_DIVISOR = 8 }; /* PLC correlates over the longest lag divided by this */

typedef struct {
    const sbb_geometry *geometry;
    /* Points at the current frame of channel 0, with `past` samples of history before it. Each further channel lies
     * `spacing` later. Between frames, the end of the history is still folded with `overlap`. After PLC it is not
     * folded, and the concealed signal goes on for `reach` samples into the next frame. */
    sbb_real *signal;
    int past, spacing, overlap;
    bool concealed;
    sbb_real *spare; /* one frame of every channel; the owner may use it between calls of sbb_synthesize */
} sbb_frame_synthesis;

/* It keeps at least `history` finished samples. */
sbb_frame_synthesis sbb_make_frame_synthesis(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry,
                                             int history);
void sbb_clear_synthesis(sbb_frame_synthesis *synthesis);

/* Where the frame's first sample lies when the geometry's `work` holds an LTP or a PLC signal. */
SBB_INLINE sbb_real *sbb_ltp_buffer(const sbb_geometry *geometry)
{
    return geometry->work + SBB_LTP_TAPS + geometry->reach;
}
/* Extends the history periodically with `lag` (in quarter samples), from `start` samples into the frame up to `reach`
 * past its end. Returns sbb_ltp_buffer(geometry). */
sbb_real *sbb_predict_ltp(sbb_frame_synthesis *synthesis, int channel, int lag, int start);
/* Reconstructs the frame inside `signal`. `number` seeds the noise, and `values` may lie in the geometry's `work`.
 * `boosts` is NULL, or has a factor for each band's LTP gain. */
void sbb_synthesize(sbb_frame_synthesis *synthesis, const sbb_frame *frame, const int32_t *values, int number,
                    const sbb_real *boosts);
/* The same for a frame that was not sent: more of the comfort noise that `sid` describes. */
void sbb_synthesize_comfort(sbb_frame_synthesis *synthesis, sbb_frame *sid, int number);
/* Writes the finished samples, interleaved, and moves the history on by one frame. They start `reach` before the frame,
 * and are one frame long. `samples` may be NULL. */
void sbb_finish_frame(sbb_frame_synthesis *synthesis, sbb_real *samples);

#endif
