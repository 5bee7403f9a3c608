/* The coded form of one segment of version 1 or 3, for both directions. */
#ifndef SBB_SYNTAX_H
#define SBB_SYNTAX_H

#include "catalog.h"
#include "direct.h"

/* All of a segment but its coefficients. Lengths and overlaps are indices into the catalog. */
typedef struct {
    int length, left, right;
    int size;         /* the length in samples */
    bool run;         /* every channel is direct, so the size is any number of cells, and `length` means nothing */
    int direct, hard; /* a bit for each channel that has no transform here, and that had none in the segment before */
    sbb_course courses[SBB_MAX_CHANNELS];
    int64_t offsets[SBB_MAX_CHANNELS]; /* near-lossless: taken off before the transform */
    int gain;
    int fold_shift, shift;                       /* lossless: the low bits that are zero throughout */
    int tops[SBB_MAX_CHANNELS];                  /* bands from here up are silent */
    int8_t stereo[SBB_MAX_PAIRS][SBB_MAX_BANDS]; /* an angle; lossless: a weight in 16ths */
    sbb_band_values levels[SBB_MAX_CHANNELS], steps[SBB_MAX_CHANNELS];
    int8_t fills[SBB_MAX_CHANNELS][SBB_MAX_BANDS]; /* the noise for a band's zeros; -1 if the band is all zeros */
} sbb_side;

/* What the coding of samples, rather than coefficients, has learned since the last key parcel. */
typedef struct {
    uint16_t run[2], direct[2], moved;
    sbb_size_model residues, corrections;
    sbb_track tracks[SBB_MAX_CHANNELS];
    sbb_trail trails[SBB_MAX_CHANNELS]; /* of the corrections */
} sbb_sample_model;

/* Everything that one segment leaves to the next. Copying it is a checkpoint. */
typedef struct {
    sbb_coder coder;
    sbb_coefficient_model coefficients;
    sbb_sample_model samples;
    int64_t start; /* of the next segment */
    int turn;      /* which lines of marks it fills */
    bool follows;  /* a transformed segment, in the same run of parcels */
    sbb_side before;
    uint16_t more, repeat, full_band, same_shifts, active[16];
    sbb_signed gain, stereo, fill, level[4];
} sbb_state;

/* What a writer decides only once the symbols before it are coded. */
typedef struct {
    void *context;
    int (*level_change)(void *context, int channel, int band, const int *guess); /* no guess: from level 0 */
    int (*is_active)(void *context, int channel, int band);
    void (*write_band)(void *context, sbb_scan *scan, int first, int end); /* follows is_active, as does: */
    int (*fill)(void *context, const sbb_scan *scan, int first, int end, int zeros);
} sbb_choices;

typedef struct {
    const sbb_catalog *catalog;
    sbb_state state;
    sbb_side side;
    int64_t *values[SBB_MAX_CHANNELS];
    int64_t *samples[SBB_MAX_CHANNELS];   /* for those that the segment finishes: the direct ones, then corrections */
    uint32_t *marks[2][SBB_MAX_CHANNELS]; /* of this segment and the one before, by turns */
    uint32_t *zeros, *stretched;          /* lines of marks too */
    sbb_choices choices;
#ifdef SBB_WRITER
    double spent[SBB_MAX_CHANNELS]; /* the bits that each channel's coefficients took */
#endif
} sbb_syntax;

sbb_syntax *sbb_make_syntax(sbb_arena *arena, const sbb_header *header, const sbb_catalog *catalog);

void sbb_start_key_parcel(sbb_syntax *syntax, int64_t start, int left, int hard);
bool sbb_code_more(sbb_syntax *syntax, bool more);
/* Writes `side` and `values`, or reads into them. False if no segment can follow here. */
bool sbb_code_segment(sbb_syntax *syntax);
/* In a mixed stream this follows each segment. It stands apart, since a writer must first see what to correct. */
void sbb_code_samples(sbb_syntax *syntax);

/* envelope.c: the levels and the steps of a perceptual segment. */
void sbb_code_envelope(sbb_syntax *syntax);
/* spectrum.c: one channel's coefficients, band by band. */
void sbb_code_spectrum(sbb_syntax *syntax, int channel);

/* How many samples the segment finishes, */
SBB_INLINE int sbb_finished(const sbb_syntax *syntax)
{
    const int *overlaps = syntax->catalog->overlaps;
    return overlaps[syntax->side.left] + syntax->side.size - overlaps[syntax->side.right];
}

/* and how many of them are direct. */
SBB_INLINE int sbb_direct_count(const sbb_syntax *syntax, int channel)
{
    if (syntax->side.direct >> channel & 1)
        return sbb_finished(syntax);
    return syntax->catalog->overlaps[syntax->side.left] * (syntax->side.hard >> channel & 1);
}

#endif
