#include "parcel_order.h"

#include "../bitstream/crc.h"

sbb_parcel_order *sbb_make_parcel_order(sbb_arena *arena, const sbb_header *header, bool join)
{
    sbb_parcel_order *kept = SBB_TAKE(arena, sbb_parcel_order, 1);
    sbb_parcel_order packets = {.timeline = sbb_make_timeline(arena, header, !join),
                                .sequence = sbb_new_sequence(header),
                                .guard = {.is_limiting = header->marks_loud},
                                .usual = header->longest};
    packets.fragments = sbb_make_fragments(arena, header);
    packets.old_fragments = sbb_make_fragments(arena, header);
    for (int i = 0; i < SBB_RUN; i++)
        packets.buffers[i] = SBB_TAKE(arena, uint8_t, header->most_bytes);
    if (kept)
        *kept = packets;
    return kept;
}

static bool has_parcels_pending(const sbb_parcel_order *packets)
{
    return packets->due || sbb_has_output(&packets->timeline);
}

static void hold_parcel(sbb_parcel_order *packets, sbb_parcel parcel, bool alone)
{
    if (alone || packets->count == SBB_RUN)
        packets->count = 0;
    parcel.data.data = memcpy(packets->buffers[packets->count], parcel.data.data, parcel.data.size);
    packets->parcels[packets->count++] = parcel;
}

static sbb_status place_parcel(sbb_parcel_order *packets, sbb_parcel parcel)
{
    sbb_sequence *sequence = &packets->sequence;
    sbb_timeline *timeline = &packets->timeline;
    const uint16_t check = (uint16_t)sbb_crc32((uint32_t)parcel.start, parcel.data.data, parcel.data.size);
    sbb_label label = {parcel.start, check, 0, false};
    sequence->ended = timeline->progress.ended;
    const sbb_placing placing = sbb_place_packet(sequence, &label, sequence->newest);
    if (placing == SBB_NEWER) {
        /* Its length is not known until it is decoded. Whatever part of it is still in time will be played. */
        const bool is_late = parcel.start + packets->usual / 2 < timeline->progress.position;
        const bool moves_back = sbb_are_all_late(sequence, is_late);
        if (moves_back)
            sbb_start_again(timeline);
        hold_parcel(packets, parcel, packets->due = true);
        return is_late && !moves_back ? SBB_LATE : SBB_OK;
    }
    if (placing == SBB_CANDIDATE_BEGINS || placing == SBB_CANDIDATE_GROWS) {
        hold_parcel(packets, parcel, placing == SBB_CANDIDATE_BEGINS);
        packets->due = sbb_judge_candidate(sequence);
    }
    if (!packets->due)
        return sbb_is_repeat(sequence, label) ? SBB_OK : SBB_LATE;
    sbb_follow_candidate(sequence, SBB_RESTART);
    sbb_start_again(timeline);
    return SBB_OK;
}

sbb_status sbb_push_parcel(sbb_parcel_order *packets, sbb_bytes packet)
{
    sbb_parcel parcel;
    sbb_status status = has_parcels_pending(packets)
                            ? SBB_BUSY
                            : sbb_parse_parcel(packet, packets->timeline.decoder->config->cell, &parcel);
    if (status)
        return status;
    if (parcel.flags & (SBB_EMPTY | SBB_OTHER_KIND)) {
        sbb_open_parcel(&packets->timeline, &parcel);
        return SBB_OK;
    }
    const bool is_new = parcel.start > packets->sequence.newest;
    bool whole;
    status = sbb_collect(is_new ? &packets->fragments : &packets->old_fragments, &parcel, &whole);
    if (status || !whole)
        return status;
    return sbb_inspect_parcel(&packets->guard, packets->timeline.decoder, &parcel) || !SBB_CHECKS
               ? place_parcel(packets, parcel)
               : SBB_DAMAGED;
}

sbb_status sbb_request_parcel_plc(sbb_parcel_order *packets, int32_t frames)
{
    if (has_parcels_pending(packets))
        return SBB_BUSY;
    if (frames && !packets->timeline.progress.ended) {
        sbb_count_fault(&packets->timeline);
        packets->sequence.has_waited = true;
        packets->timeline.to_conceal = frames < 0 ? packets->usual : frames;
    }
    return SBB_OK;
}

static void open_next(sbb_parcel_order *packets)
{
    const sbb_parcel *parcel = &packets->parcels[packets->next++];
    packets->given = 0;
    sbb_open_parcel(&packets->timeline, parcel);
    if (packets->next == packets->count)
        packets->count = packets->next = packets->due = false;
}

int32_t sbb_read_parcels(sbb_parcel_order *packets, const sbb_real **samples)
{
    for (;; open_next(packets)) {
        const bool is_concealed = packets->timeline.to_conceal;
        const int32_t count = sbb_read_timeline(&packets->timeline, samples);
        if (count > 0)
            sbb_limit_blast(&packets->guard, packets->timeline.decoder, count);
        if (count > 0 && !is_concealed)
            packets->usual = packets->given += count;
        if (count || !packets->due)
            return count;
    }
}
