#include "timeline.h"

enum { GATHERED_FRAMES = 128 };

sbb_timeline sbb_make_timeline(sbb_arena *arena, const sbb_header *header, bool from_start)
{
    sbb_real *gathered =
        sbb_is_from_sensor(header) ? SBB_TAKE(arena, sbb_real, GATHERED_FRAMES * header->channels) : NULL;
    sbb_timeline timeline = sbb_bare_timeline(header->channels, from_start);
    timeline.decoder = sbb_make_segment_decoder(arena, header);
    timeline.gathered = gathered;
    return timeline;
}

void sbb_start_again(sbb_timeline *timeline)
{
    sbb_count_fault(timeline);
    sbb_clear_segment_decoder(timeline->decoder);
    timeline->progress.start = -1;
    timeline->progress.ended = false;
    timeline->next_start = timeline->next_left = 0;
}

static int coming_left(const sbb_timeline *timeline)
{
    return timeline->decoder->config->overlaps[timeline->decoder->syntax->state.before.right];
}

void sbb_cross_gap(sbb_timeline *timeline, int64_t end)
{
    const int64_t count = sbb_max64(end - timeline->progress.position, 0);
    if (sbb_pay_for(&timeline->budget, count)) {
        timeline->to_conceal = count;
    } else {
        timeline->progress.position = end;
        timeline->progress.unfilled = sbb_min64(timeline->progress.unfilled + count, INT64_MAX / 2);
    }
}

static bool open_key_parcel(sbb_timeline *timeline, const sbb_parcel *parcel)
{
    sbb_syntax *syntax = timeline->decoder->syntax;
    if (parcel->start < timeline->next_start)
        return false;
    sbb_start_reading(&syntax->state.coder, parcel->data);
    sbb_start_key_parcel(syntax, parcel->start, 0, 0);
    const int64_t begins = parcel->start - coming_left(timeline);
    if (begins < 0)
        return false;
    if (parcel->start != timeline->next_start || coming_left(timeline) != timeline->next_left) {
        sbb_count_fault(timeline);
        timeline->decoder->resuming = true;
    }
    if (timeline->progress.start < 0)
        timeline->progress.start = timeline->progress.position = begins;
    sbb_cross_gap(timeline, parcel->length < 0 ? begins : sbb_min64(begins, parcel->length));
    return true;
}

static bool open_following_parcel(sbb_timeline *timeline, const sbb_parcel *parcel)
{
    if (!timeline->in_sync || !timeline->next_start || (parcel->start >= 0 && parcel->start != timeline->next_start))
        return false;
    sbb_start_reading(&timeline->decoder->syntax->state.coder, parcel->data);
    return true;
}

/* Returns false if the parcel does not fit here, or is not valid. */
static bool open_segments(sbb_timeline *timeline, sbb_parcel parcel)
{
#ifndef SBB_FLOAT32
    sbb_bytes list = {parcel.data.data, 0};
    if (parcel.flags & SBB_PATCHED && !sbb_split_patches(&parcel.data, &list))
        return false;
#endif
    if (!(parcel.flags & SBB_KEY ? open_key_parcel : open_following_parcel)(timeline, &parcel))
        return false;
#ifndef SBB_FLOAT32
    const int64_t begins = timeline->decoder->syntax->state.start - coming_left(timeline);
    sbb_open_patches(&timeline->patches, list, timeline->decoder->config->channels, begins);
#endif
    return true;
}

void sbb_open_parcel(sbb_timeline *timeline, const sbb_parcel *parcel)
{
    sbb_progress *progress = &timeline->progress;
    if (sbb_is_other_kind(parcel))
        return;
    sbb_earn(&timeline->budget, 0, (int64_t)parcel->data.size);
    if (parcel->flags & SBB_EMPTY) {
        if (progress->start >= 0 && parcel->length > progress->position) {
            sbb_count_fault(timeline);
            sbb_cross_gap(timeline, parcel->length);
        }
        progress->ended = true;
    } else if (!progress->ended && open_segments(timeline, *parcel)) {
        timeline->in_sync = true;
        timeline->segments_left = SBB_MAX_PARCEL_SEGMENTS;
        timeline->first_start = timeline->decoder->syntax->state.start;
        timeline->length = parcel->length < 0 ? INT64_MAX : parcel->length;
    } else {
        sbb_count_fault(timeline);
    }
}

/* Decodes the next segment of the open parcel. Returns the count of new frames, which may be 0. */
static int32_t next_segment(sbb_timeline *timeline, const sbb_real **samples)
{
    sbb_segment_decoder *decoder = timeline->decoder;
    sbb_progress *progress = &timeline->progress;
    const int64_t start = decoder->syntax->state.start, begins = start - coming_left(timeline);
    const int count = start - timeline->first_start > SBB_MAX_PARCEL_SAMPLES ? -1 : sbb_read_segment(decoder);
    int32_t given = 0;
    if (count >= 0) {
        const int64_t end = sbb_min64(begins + count, timeline->length);
#ifndef SBB_FLOAT32
        if (!sbb_apply_patches(&timeline->patches, decoder->output, begins, count))
            sbb_count_fault(timeline);
#endif
        timeline->next_start = decoder->syntax->state.start;
        timeline->next_left = coming_left(timeline);
        if (begins <= progress->position && progress->position < end) {
            *samples = decoder->output + (progress->position - begins) * decoder->config->channels;
            given = (int32_t)(end - progress->position);
            progress->position = end;
            sbb_earn(&timeline->budget, given, 0);
        }
    }
    const bool is_last = count >= 0 && !sbb_code_more(decoder->syntax, false);
    if (is_last || count < 0 || !--timeline->segments_left) {
        if (!is_last)
            sbb_count_fault(timeline);
        timeline->segments_left = 0;
        progress->ended = progress->position >= timeline->length;
    }
    return given;
}

/* A sensor's segments have one frame each, and it would be slow to give them out one by one. */
static int32_t gather_segments(sbb_timeline *timeline, const sbb_real **samples)
{
    const int channels = timeline->decoder->config->channels;
    int32_t count = 0;
    while (timeline->segments_left && count + timeline->decoder->capacity <= GATHERED_FRAMES) {
        const int32_t given = next_segment(timeline, samples);
        if (given)
            memcpy(timeline->gathered + count * channels, *samples, sizeof(sbb_real) * (size_t)(given * channels));
        count += given;
    }
    *samples = timeline->gathered;
    return count;
}

int32_t sbb_read_timeline(sbb_timeline *timeline, const sbb_real **samples)
{
    int32_t count = 0;
    if (timeline->to_conceal) {
        count = sbb_conceal_gap(timeline->decoder, timeline->progress.position, timeline->to_conceal);
        *samples = timeline->decoder->output;
        timeline->to_conceal -= count;
        timeline->progress.position += count;
        timeline->progress.concealed += count;
    }
    while (!count && timeline->segments_left)
        count = (timeline->gathered ? gather_segments : next_segment)(timeline, samples);
    return timeline->decoder->too_fine ? SBB_NEEDS_DOUBLE : count;
}
