/* The analysis of one frame: long-term prediction (LTP), stereo rotation, windows and envelope. All but the windows is
 * chosen on the whole frame, since halving it moves little energy between bands. */
#ifndef SBB_FRAME_ANALYSIS_H
#define SBB_FRAME_ANALYSIS_H

#include "frame_envelope.h"
#include "frame_pitch.h"
#include "frame_tree.h"

typedef struct {
    const sbb_geometry *geometry;
    sbb_frame_synthesis *synthesis; /* its `spare` holds the LTP's coefficients, and then the input of the search */
    void *scratch;
    const sbb_real *x; /* the frame's first sample; each channel lies `spacing` after the last */
    int spacing;
    sbb_pitch_search pitch;
    sbb_tree tree;
    bool tries_edges; /* whether the search also chooses the overlap with the next frame */
    float gain_prices[SBB_LTP_GAINS + 1][SBB_LTP_GAINS]; /* by the gain of the band before */
    float risk;           /* the share of what a prediction saves that loss is expected to take back */
    float *earlier_steps; /* of the last frame: SBB_FRAME_BANDS for each channel */
} sbb_analysis;

/* The bytes of `scratch` that it needs. */
size_t sbb_analysis_scratch(const sbb_header *header, sbb_pitch_search pitch);
void sbb_price_gains(sbb_analysis *analysis);

/* The three steps, in order. The first transforms the frame in one window, which starts with the overlap that the last
 * frame ended with. The second adds the LTP's lag and the envelope, from which the caller chooses a first `quality`.
 * The third chooses the rest, and measures the envelope again. */
void sbb_transform_whole(sbb_analysis *analysis, sbb_analysed *analysed);
void sbb_survey_frame(sbb_analysis *analysis, sbb_analysed *analysed);
void sbb_analyse_frame(sbb_analysis *analysis, sbb_analysed *analysed, int quality);

#endif
