/* The encoder of version 2: one frame of samples to one packet, with optional in-band FEC and DTX.
 *
 *     transform -> VAD -> pitch -> LTP gains -> stereo -> best basis -> envelope -> rate control -> trellis -> packet
 *
 * It decodes each frame again, so that its long-term prediction (LTP) uses the samples that the decoder will have. */
#ifndef SBB_FRAME_ENCODER_H
#define SBB_FRAME_ENCODER_H

#include "frame_analysis.h"
#include "frame_settings.h"
#include "frame_trellis.h"
#include "frame_vad.h"

typedef struct {
    sbb_encoder_settings settings; /* with the present bit rate and loss */
    sbb_real first_bitrate;        /* the one that the header was made for */
    float scarcity, level_offset;  /* these make up for the difference; see sbb_frame_syntax */
    const sbb_geometry *geometry;
    sbb_frame_syntax syntax;
    sbb_frame_synthesis synthesis;
    sbb_analysis analysis;
    sbb_rate_control control;
    sbb_trellis trellis;
    sbb_vad vad;

    /* For each channel: one sample for the pitch search, the look-ahead of the last frame, and then the new samples. */
    sbb_real *window;
    sbb_analysed *analysed;
    sbb_analysed *earlier; /* the last frame that was sent, for its FEC or its comfort noise */
    float earlier_bits;
    float quality; /* at which the last values were written */
    uint8_t *rows, *packet;
    int number; /* of the next frame, modulo 2**16 */
    int unsent; /* frames since the last packet */
} sbb_frame_encoder;

/* Makes the parts of `encoder`, which is NULL while the arena is only measuring. */
void sbb_make_frame_encoder(sbb_arena *arena, const sbb_frame_design *design, sbb_frame_encoder *encoder);

void sbb_change_bitrate(sbb_frame_encoder *encoder, sbb_real bitrate);

/* Where a channel's new samples go, one frame of them. */
SBB_INLINE sbb_real *sbb_frame_input(const sbb_frame_encoder *encoder, int channel)
{
    return encoder->window + channel * encoder->analysis.spacing + 1 + 2 * encoder->geometry->reach;
}

/* Codes the frame into `packet`, and returns its size, or 0 if it need not be sent. `length` is as in sbb_preamble. */
size_t sbb_encode_frame(sbb_frame_encoder *encoder, int length);

#endif
