/* The bitstream syntax of one segment of version 1 or 3, for both directions. */
#ifndef SBB_SYNTAX_H
#define SBB_SYNTAX_H

#include "config.h"
#include "nlms.h"

/* The first probabilities of two flags, and how slowly they adapt. The sensor encoder writes these flags itself. */
enum { SBB_FIRST_MORE = 40 * 512, SBB_MORE_SLOWNESS = 3, SBB_FIRST_RUN_AFTER_RUN = 62 * 512, SBB_RUN_SLOWNESS = 5 };

/* The side information of a segment, which is everything but its coefficients. `length`, `left` and `right` are indices
 * into the configuration's tables. */
typedef struct {
    int length, left, right;
    int size;               /* the length in samples */
    bool run;               /* every channel is direct; `size` is then any number of cells, and `length` is unused */
    int direct, was_direct; /* bit masks of the channels that are coded directly, here and in the previous segment */
    sbb_predictor_settings predictors[SBB_MAX_CHANNELS];
    int64_t offsets[SBB_MAX_CHANNELS]; /* near-lossless: subtracted before the transform */
    int gain;
    int fold_shift, shift;                       /* lossless: the low bits that are zero throughout */
    int tops[SBB_MAX_CHANNELS];                  /* bands from here up are silent */
    int8_t stereo[SBB_MAX_PAIRS][SBB_MAX_BANDS]; /* an angle; lossless: a weight in 16ths */
    sbb_band_values levels[SBB_MAX_CHANNELS], steps[SBB_MAX_CHANNELS];
    int8_t fills[SBB_MAX_CHANNELS][SBB_MAX_BANDS]; /* the noise for a band's zeros; -1 if the band is all zeros */
} sbb_side;

/* The adaptive state of time-domain coding. Each key parcel resets it. */
typedef struct {
    uint16_t run[2], direct[2], moved;
    sbb_size_model residuals, corrections;
    sbb_nlms nlms[SBB_MAX_CHANNELS];
    sbb_residual_context contexts[SBB_MAX_CHANNELS]; /* of the corrections */
} sbb_sample_model;

/* All the state that passes from one segment to the next. The encoder copies it to be able to undo a segment. */
typedef struct {
    sbb_coder coder;
    sbb_coefficient_model coefficients;
    sbb_sample_model samples;
    int64_t start; /* of the next segment */
    int turn;      /* which of the two arrays of context magnitudes the next segment writes */
    bool follows;  /* there is a previous transformed segment to predict from */
    sbb_side before;
    uint16_t more, repeat, full_band, same_shifts, active[16];
    sbb_signed gain, stereo, fill, level[4];
} sbb_state;

/* The encoder's callbacks, for the decisions that depend on the symbols coded before them. */
typedef struct {
    void *context;
    int (*level_change)(void *context, int channel, int band,
                        const int *prediction); /* `prediction` is NULL if there is none */
    int (*is_active)(void *context, int channel, int band);
    void (*write_band)(void *context, sbb_scan *scan, int first, int end); /* only after is_active, as is `fill` */
    int (*fill)(void *context, const sbb_scan *scan, int first, int end, int zeros);
} sbb_choices;

typedef struct {
    const sbb_config *config;
    sbb_state state;
    sbb_side side;
    int64_t *values[SBB_MAX_CHANNELS];
    int64_t *samples[SBB_MAX_CHANNELS]; /* the samples that the segment finishes: direct ones, then corrections */
    uint32_t *magnitudes[2][SBB_MAX_CHANNELS]; /* context magnitudes; this segment and the previous one alternate */
    uint32_t *zeros, *stretched;               /* context magnitudes for no neighbour, and for one of another length */
    sbb_choices choices;
#ifdef SBB_FILE_ENCODER
    double spent[SBB_MAX_CHANNELS]; /* the bits that each channel's coefficients took */
#endif
} sbb_syntax;

sbb_syntax *sbb_make_syntax(sbb_arena *arena, const sbb_header *header, const sbb_config *config);

/* Resets the adaptive state, and codes the first left overlap and, in a mixed stream, the mask of direct channels. */
void sbb_start_key_parcel(sbb_syntax *syntax, int64_t start, int left, int was_direct);
bool sbb_code_more(sbb_syntax *syntax, bool more);
/* Writes `side` and `values`, or reads into them. Returns false if no valid segment can start here. */
bool sbb_code_segment(sbb_syntax *syntax);
/* Codes the direct samples and the corrections that follow each segment of a mixed stream. It is a separate call
 * because the encoder must decode the segment first, to find the corrections. */
void sbb_code_samples(sbb_syntax *syntax);

/* envelope.c: the levels and the steps of a perceptual segment. */
void sbb_code_envelope(sbb_syntax *syntax);
/* spectrum.c: one channel's coefficients, band by band. */
void sbb_code_spectrum(sbb_syntax *syntax, int channel);

/* How many samples are complete once this segment has been decoded. */
SBB_INLINE int sbb_finished(const sbb_syntax *syntax)
{
    const int *overlaps = syntax->config->overlaps;
    return overlaps[syntax->side.left] + syntax->side.size - overlaps[syntax->side.right];
}

/* How many of those samples are coded directly in this channel. */
SBB_INLINE int sbb_direct_count(const sbb_syntax *syntax, int channel)
{
    if (syntax->side.direct >> channel & 1)
        return sbb_finished(syntax);
    return syntax->config->overlaps[syntax->side.left] * (syntax->side.was_direct >> channel & 1);
}

#endif
