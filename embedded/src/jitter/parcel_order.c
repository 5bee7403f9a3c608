#include "parcel_order.h"

#include "../bitstream/crc.h"

sbb_parcel_order *sbb_make_parcel_order(sbb_arena *arena, const sbb_header *header, bool join)
{
    sbb_parcel_order *kept = SBB_TAKE(arena, sbb_parcel_order, 1);
    sbb_parcel_order packets = {.timeline = sbb_make_timeline(arena, header, !join),
                                .whole_rate = header->whole_rate,
                                .newest = -1,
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

static void hold_parcel(sbb_parcel_order *packets, sbb_parcel parcel)
{
    parcel.data.data = memcpy(packets->buffers[packets->count], parcel.data.data, parcel.data.size);
    packets->parcels[packets->count++] = parcel;
}

static uint32_t parcel_crc(const sbb_parcel *parcel) { return sbb_crc32(0, parcel->data.data, parcel->data.size); }

/* Handles a parcel that is not newer than the last one. It is dropped as late, unless it shows that the sender has
 * restarted: by a different parcel at position 0, or by a run of old parcels. */
static void handle_old_parcel(sbb_parcel_order *packets, sbb_parcel parcel)
{
    const bool another_start = !parcel.start && packets->has_first && packets->first_check != parcel_crc(&parcel);
    const bool too_old = SBB_REORDERING * (packets->newest - parcel.start) > packets->whole_rate ||
                         (packets->timeline.progress.ended && !parcel.start);
    if (another_start || (packets->count && parcel.start < packets->parcels[packets->count - 1].start))
        packets->count = 0;
    if (packets->count ? parcel.start > packets->parcels[packets->count - 1].start : too_old || another_start)
        hold_parcel(packets, parcel);
    packets->due = packets->count == SBB_RUN || another_start;
    if (packets->due)
        sbb_start_again(&packets->timeline);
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
    const bool is_new = parcel.start > packets->newest;
    bool whole;
    if (is_new)
        packets->count = 0;
    status = sbb_collect(is_new ? &packets->fragments : &packets->old_fragments, &parcel, &whole);
    if (status || !whole)
        return status;
    if (is_new) {
        hold_parcel(packets, parcel);
        packets->due = true;
    } else {
        handle_old_parcel(packets, parcel);
    }
    return SBB_OK;
}

sbb_status sbb_request_parcel_plc(sbb_parcel_order *packets, int32_t frames)
{
    if (has_parcels_pending(packets))
        return SBB_BUSY;
    if (frames && !packets->timeline.progress.ended) {
        sbb_count_fault(&packets->timeline);
        packets->timeline.to_conceal = frames < 0 ? packets->usual : frames;
    }
    return SBB_OK;
}

static void open_next(sbb_parcel_order *packets)
{
    const sbb_parcel *parcel = &packets->parcels[packets->next++];
    packets->newest = parcel->start;
    packets->given = 0;
    if (!parcel->start) {
        packets->has_first = true;
        packets->first_check = parcel_crc(parcel);
    }
    sbb_open_parcel(&packets->timeline, parcel);
    if (packets->next == packets->count)
        packets->count = packets->next = packets->due = false;
}

int32_t sbb_read_parcels(sbb_parcel_order *packets, const sbb_real **samples)
{
    for (;; open_next(packets)) {
        const bool is_concealed = packets->timeline.to_conceal;
        const int32_t count = sbb_read_timeline(&packets->timeline, samples);
        if (count > 0 && !is_concealed)
            packets->usual = packets->given += count;
        if (count || !packets->due)
            return count;
    }
}
