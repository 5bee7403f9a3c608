#include "wide.h"

#ifndef SBB_FLOAT32
sbb_wide *sbb_make_wide(sbb_arena *arena, const sbb_header *header)
{
    sbb_wide *kept = SBB_TAKE(arena, sbb_wide, 1), wide = {.channels = header->channels,
                                                           .group = header->group,
                                                           .groups = (header->channels - 1) / header->group + 1,
                                                           .capacity = header->block};
    sbb_header narrow = *header;
    narrow.channels = header->group;
    wide.inner = sbb_make_timeline(arena, &narrow, true);
    wide.scales = SBB_TAKE(arena, sbb_scale, wide.groups * wide.group);
    wide.block = SBB_TAKE(arena, double, wide.capacity * wide.channels);
    wide.held = SBB_TAKE(arena, double, wide.channels);
    if (!kept)
        return NULL;
    if (header->mode == SBB_NEAR_LOSSLESS)
        sbb_read_scales(header, wide.scales);
    for (int channel = wide.channels; channel < wide.groups * wide.group; channel++)
        wide.scales[channel] = wide.scales[channel - 1];
    *kept = wide;
    return kept;
}

void sbb_open_wide_parcel(sbb_wide *wide, sbb_timeline *outer, const sbb_parcel *parcel)
{
    sbb_progress *progress = &outer->progress;
    if (sbb_is_other_kind(parcel))
        return;
    sbb_earn(&outer->budget, 0, (int64_t)parcel->data.size / wide->groups);
    wide->parcel = *parcel;
    if (parcel->flags & SBB_EMPTY) {
        wide->parcel.start = parcel->length;
        outer->segments_left = 1;
        return;
    }
    sbb_cursor cursor = sbb_cursor_on(parcel->data.data, parcel->data.size);
    wide->parcel_group = sbb_next_int(&cursor, "", 0, wide->groups - 1);
    wide->parcel_frames = sbb_next_int(&cursor, "", 1, wide->capacity);
    wide->parcel.data = cursor.rest;
    if (progress->start < 0 && parcel->flags & SBB_KEY && !cursor.failure.status)
        progress->start = progress->position = parcel->start;
    const bool is_same_block = wide->frames && parcel->start == progress->position;
    const bool fits = is_same_block ? wide->parcel_frames == wide->frames && wide->parcel_group >= wide->next_group
                                    : parcel->start >= progress->position + wide->frames;
    if (cursor.failure.status || progress->start < 0 || progress->ended || !fits)
        sbb_count_fault(outer);
    else
        outer->segments_left = 1;
}

/* Holds the last values of the channels from `first` up to `end`, in so many frames. */
static void hold(sbb_wide *wide, int first, int end, int frames)
{
    end = sbb_min(end, wide->channels);
    for (int frame = 0; frame < frames; frame++)
        memcpy(wide->block + frame * wide->channels + first, wide->held + first,
               sizeof(double) * (size_t)(end - first));
}

static void lose_groups(sbb_wide *wide, sbb_timeline *outer, int end)
{
    if (wide->next_group >= end)
        return;
    hold(wide, wide->next_group * wide->group, end * wide->group, wide->frames);
    wide->next_group = end;
    wide->concealed = true;
    sbb_count_fault(outer);
}

static void decode_group(sbb_wide *wide, sbb_timeline *outer)
{
    sbb_timeline *inner = &wide->inner;
    const int first = wide->next_group * wide->group, width = sbb_min(wide->group, wide->channels - first);
    const sbb_parcel whole = {SBB_KEY | (wide->parcel.flags & SBB_PATCHED), 0, wide->frames, wide->parcel.data};
    /* The configuration lies in our own memory, and is constant only to the segment decoder. */
    memcpy(((sbb_config *)(uintptr_t)inner->decoder->config)->scales, wide->scales + first,
           sizeof(sbb_scale) * (size_t)wide->group);
    sbb_start_again(inner);
    inner->progress = (sbb_progress){0};
    inner->in_sync = true;
    sbb_open_parcel(inner, &whole);
    const double *samples;
    int done = 0;
    for (int count; (count = sbb_read_timeline(inner, &samples)) > 0;)
        for (int frame = 0; frame < count; frame++, done++)
            memcpy(wide->block + done * wide->channels + first, samples + frame * wide->group,
                   sizeof(double) * (size_t)width);
    if (inner->progress.faults || done < wide->frames) {
        lose_groups(wide, outer, wide->next_group + 1);
    } else {
        wide->next_group++;
        outer->in_sync = true;
    }
}

static int32_t give(sbb_wide *wide, sbb_timeline *outer, int frames, bool concealed)
{
    memcpy(wide->held, wide->block + (frames - 1) * wide->channels, sizeof(double) * (size_t)wide->channels);
    outer->progress.position += frames;
    outer->progress.concealed += concealed ? frames : 0;
    return frames;
}

static int32_t finish_block(sbb_wide *wide, sbb_timeline *outer)
{
    const int frames = wide->frames;
    lose_groups(wide, outer, wide->groups);
    wide->frames = 0;
    if (!wide->concealed)
        sbb_earn(&outer->budget, frames, 0);
    return give(wide, outer, frames, wide->concealed);
}

int32_t sbb_read_wide(sbb_wide *wide, sbb_timeline *outer, const double **samples)
{
    sbb_progress *progress = &outer->progress;
    *samples = wide->block;
    if (!outer->segments_left)
        return 0;
    const bool is_end = wide->parcel.flags & SBB_EMPTY;
    if (wide->frames && (is_end || wide->parcel.start != progress->position))
        return finish_block(wide, outer);
    if (!outer->to_conceal && progress->start >= 0 && wide->parcel.start > progress->position) {
        sbb_count_fault(outer);
        sbb_cross_gap(outer, wide->parcel.start);
    }
    if (outer->to_conceal) {
        const int frames = (int)sbb_min64(outer->to_conceal, wide->capacity);
        outer->to_conceal -= frames;
        hold(wide, 0, wide->channels, frames);
        return give(wide, outer, frames, true);
    }
    outer->segments_left = 0;
    if (is_end) {
        progress->ended = true;
        return 0;
    }
    if (!wide->frames) {
        wide->frames = wide->parcel_frames;
        wide->next_group = wide->concealed = 0;
    }
    lose_groups(wide, outer, wide->parcel_group);
    decode_group(wide, outer);
    return wide->next_group == wide->groups ? finish_block(wide, outer) : 0;
}
#endif
