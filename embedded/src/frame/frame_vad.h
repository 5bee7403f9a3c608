/* Voice activity detection (VAD) for discontinuous transmission (DTX). A pause is sound that comfort noise can stand in
 * for: its spectrum has held steady for a while, and it has no tones. The level alone decides nothing, since quiet
 * music is no pause, and a noisy room has pauses too. */
#ifndef SBB_FRAME_VAD_H
#define SBB_FRAME_VAD_H

#include "../dsp/tonality.h"
#include "frame_envelope.h"

/* The first two arrays are means over the steady frames. */
typedef struct {
    const sbb_geometry *geometry;
    float *energies; /* of a coefficient: SBB_FRAME_BANDS for each channel */
    float *products; /* of the two channels' coefficients: SBB_FRAME_BANDS for each pair */
    float *now;      /* as `energies`, for this frame */
    float *room;     /* `energies` in the last pause */
    sbb_tonality *tonality; /* of each channel */
    float usual;     /* the mean distance of the steady frames from the means */
    int steady;      /* the frames since the spectrum last changed */
    int hangover;    /* the frames that must still be sent before a pause */
    int outliers;    /* in a pause, a count that rises with the frames that do not fit it */
    bool has_paused; /* since the spectrum last changed */
    bool knows_room; /* whether there has been a pause at all */
} sbb_vad;

sbb_vad sbb_make_vad(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry);

/* Says whether the next frame lies in a pause. It takes the frame's coefficients in one window, and the new samples of
 * the first channel; each further channel's lie `spacing` later. */
bool sbb_detect_pause(sbb_vad *vad, const sbb_real *coefficients, const sbb_real *samples, int spacing);

/* Gives `sid` the stereo angles and the levels of the pause's noise. */
void sbb_describe_pause(const sbb_vad *vad, sbb_analysed *sid);

#endif
