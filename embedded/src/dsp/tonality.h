/* Tells steady tones from noise, however close together they lie: only tones stay correlated over tens of
 * milliseconds. The signal is subsampled with no low-pass filter, since an aliased tone is still a tone. */
#ifndef SBB_TONALITY_H
#define SBB_TONALITY_H

#include "estimates.h"

enum { SBB_TONALITY_LAGS = 128, SBB_TONALITY_BLOCK = 32 };

typedef struct {
    int stride, phase;
    float pole, lows[2]; /* of the high-pass filter, which keeps out rumble and the mains' fundamental */
    float history[SBB_TONALITY_LAGS + SBB_TONALITY_BLOCK]; /* and then the `waiting` new samples */
    int waiting;
    float sums[SBB_TONALITY_LAGS]; /* the autocorrelation, with exponential forgetting */
    float count;                   /* of the samples in it */
} sbb_tonality;

void sbb_start_tonality(sbb_tonality *tonality, float rate);
void sbb_add_to_tonality(sbb_tonality *tonality, const sbb_real *x, int count);
/* Forgets the sound so far. */
void sbb_clear_tonality(sbb_tonality *tonality);
bool sbb_has_tones(const sbb_tonality *tonality);

#endif
