#include "blast_guard.h"

#define MOST_OVERSHOOT 3 /* of full scale; coding turns even a full-scale square wave into less */

bool sbb_inspect_parcel(sbb_blast_guard *guard, sbb_segment_decoder *decoder, const sbb_parcel *parcel)
{
    sbb_syntax *syntax = decoder->syntax;
    const sbb_coder *coder = &syntax->state.coder;
    if (!(parcel->flags & SBB_KEY))
        return false;
    sbb_start_reading(&syntax->state.coder, parcel->data);
    sbb_start_key_parcel(syntax, parcel->start, 0, 0);
    int left = SBB_MAX_PARCEL_SEGMENTS;
    do
        if (!left-- || syntax->state.start - parcel->start > SBB_MAX_PARCEL_SAMPLES || !sbb_parse_segment(decoder))
            return false;
    while (sbb_code_more(syntax, false));

    const ptrdiff_t size = coder->size;
    const bool is_marked = guard->is_limiting && size >= 2 && !coder->data[size - 1] && !coder->data[size - 2] &&
                           sbb_ends_cleanly(coder, size - 2);
    if (!is_marked && !sbb_ends_cleanly(coder, size))
        return false;
    guard->is_loud = is_marked;
    return true;
}

void sbb_limit_blast(sbb_blast_guard *guard, sbb_segment_decoder *decoder, int count)
{
    sbb_real *samples = decoder->output, peak = 0;
    if (!guard->is_limiting || guard->is_loud)
        return;
    count *= decoder->config->channels;
    for (int n = 0; n < count; n++)
        peak = SBB_MAX(peak, SBB_MAX(samples[n], -samples[n]));
    if (peak <= MOST_OVERSHOOT) {
        guard->loudest = SBB_MAX(guard->loudest, peak);
        return;
    }
    for (int n = 0; n < count; n++)
        samples[n] *= guard->loudest / peak;
}
