/* The jitter buffer's side that takes packets: it stores them, times them, and counts those that are not played. */
#include "jitter_buffer.h"

static const sbb_held_packet *stream_packet(const sbb_jitter_buffer *buffer, int64_t number)
{
    return sbb_find_packet(&buffer->store, buffer->lane, number);
}

const sbb_held_packet *sbb_packet_from(sbb_jitter_buffer *buffer, int64_t number, int64_t *found)
{
    const int64_t newest = buffer->sequence.newest;
    const bool is_next = number == buffer->next;
    *found = is_next ? sbb_max64(number, buffer->coming) : number;
    for (int tried = 1; *found <= newest && !stream_packet(buffer, *found); tried++) /* a long gap is passed at once */
        *found = tried < buffer->store.count ? *found + 1 : sbb_max64(*found + 1, newest - buffer->store.count + 1);
    if (is_next)
        buffer->coming = *found;
    return *found <= newest ? stream_packet(buffer, *found) : NULL;
}

/* Counts the lost packets from `first` up to `end`. The frames from `unsent` on were left out by DTX. In a pause, only
 * the one before those is known to have been sent. */
static void count_lost(sbb_jitter_buffer *buffer, int64_t first, int64_t end, int64_t unsent)
{
    const int64_t missing = sbb_max64(sbb_min64(end, unsent) - first, 0);
    buffer->counts.lost += buffer->is_paused ? missing && unsent <= end : missing;
}

void sbb_settle(sbb_jitter_buffer *buffer, int64_t number)
{
    while (buffer->settled < number) {
        int64_t found;
        const sbb_held_packet *packet = sbb_packet_from(buffer, buffer->settled, &found);
        if (!packet)
            break;
        count_lost(buffer, buffer->settled, sbb_min64(found, number), found - packet->unsent);
        if (found < number) {
            buffer->counts.late++;
            sbb_note_late(&buffer->control);
        }
        buffer->settled = sbb_min64(found + 1, number);
    }
    if (buffer->first_late < buffer->settled)
        buffer->first_late = INT64_MAX;
}

static void skip_frames(sbb_jitter_buffer *buffer, int64_t frames)
{
    sbb_settle(buffer, buffer->next);
    buffer->settled = buffer->next += frames;
    buffer->counts.skipped += frames * buffer->length;
    buffer->has_jumped = true;
    sbb_reset_delay_control(&buffer->control, sbb_offset(buffer));
}

static void time_packet(sbb_jitter_buffer *buffer, int64_t number)
{
    const int64_t transit = buffer->clock - number * buffer->length, offset = sbb_offset(buffer);
    if (number < buffer->settled) {
        buffer->counts.late++;
        buffer->counts.lost -= buffer->counts.lost > 0;
        sbb_note_dropped(&buffer->control, transit, offset);
    } else if (number < buffer->next || (!buffer->has_played && buffer->clock && transit > offset)) {
        if (buffer->first_late == INT64_MAX) {
            sbb_note_underrun(&buffer->control, transit, offset);
            buffer->late_since = buffer->clock;
            buffer->quickest = transit;
        }
        buffer->first_late = sbb_min64(buffer->first_late, number);
    }
    buffer->quickest = sbb_min64(buffer->quickest, transit);
    const int64_t excess = buffer->clock ? sbb_note_arrival(&buffer->control, buffer->clock, transit, offset) : 0;
    const int64_t frames = sbb_min64(excess / buffer->length, buffer->sequence.newest - buffer->next);
    if (frames > 0)
        skip_frames(buffer, frames);
}

static void accept_packet(sbb_jitter_buffer *buffer, sbb_bytes packet, int64_t number, bool is_last)
{
    sbb_slot *slot = sbb_slot_of(&buffer->store, buffer->lane, number);
    if (number - buffer->next >= buffer->store.count) /* nobody reads, or the packets come far too early */
        skip_frames(buffer, number - buffer->next - buffer->store.count + 1);
    if (number > buffer->sequence.newest - buffer->store.count) {
        if (buffer->first_late <= number - buffer->store.count) { /* there is no more room to wait for a rewind */
            sbb_settle(buffer, number - buffer->store.count + 1);
            if (sbb_packet_from(buffer, buffer->settled, &buffer->first_late) == NULL ||
                buffer->first_late >= buffer->next)
                buffer->first_late = INT64_MAX;
        }
        sbb_hold_packet(&slot->packet, packet, number, buffer->decoder->preamble.unsent);
        slot->lane = buffer->lane.name;
    }
    buffer->counts.received++;
    buffer->oldest = sbb_min64(buffer->oldest, number);
    buffer->coming = sbb_min64(buffer->coming, number);
    if (is_last) {
        buffer->last = number;
        buffer->sequence.ended = true;
    }
    time_packet(buffer, number);
}

static void keep_for_candidate(sbb_jitter_buffer *buffer, sbb_bytes packet, int64_t number, bool is_last, bool begins)
{
    sbb_packet_store *store = &buffer->store;
    if (begins) {
        const int64_t free = sbb_max64(buffer->sequence.newest + 1, buffer->next);
        buffer->candidate_lane = sbb_new_lane(store, number, sbb_slot_of(store, buffer->lane, free + 1));
        buffer->candidate_since = buffer->clock;
        buffer->candidate_last = INT64_MAX;
        memset(buffer->candidate_counts, 0, sizeof buffer->candidate_counts);
    }
    sbb_slot *slot = sbb_slot_of(store, buffer->candidate_lane, number);
    if (slot->lane == buffer->lane.name && (int32_t)(slot->packet.number - (uint32_t)buffer->settled) >= 0)
        return;
    sbb_hold_packet(&slot->packet, packet, number, buffer->decoder->preamble.unsent);
    slot->lane = buffer->candidate_lane.name;
    if (is_last)
        buffer->candidate_last = number;
}

static int64_t *count_for(sbb_reception *counts, int reason)
{
    return reason == SBB_WAS_LATE ? &counts->late : reason == SBB_WAS_REPEATED ? &counts->repeated : &counts->foreign;
}

void sbb_take_packet(sbb_jitter_buffer *buffer, sbb_bytes packet)
{
    sbb_frame_decoder *decoder = buffer->decoder;
    const int head = sbb_read_head(decoder->geometry, packet.data, packet.size);
    const int64_t newest = buffer->sequence.newest, near = newest + (int16_t)(head - newest);
    /* The very next number is proof enough until the packet is played, which saves parsing it twice. */
    const int length =
        head < 0 ? SBB_DAMAGED
                 : (near == newest + 1 ? sbb_open_packet : sbb_parse_packet)(decoder, packet.data, packet.size);
    if (length == SBB_DAMAGED) {
        buffer->counts.foreign++;
        return;
    }
    const sbb_held_packet *held = stream_packet(buffer, near);
    sbb_label label = {head, sbb_check_of(packet.data), decoder->preamble.unsent, false};
    label.conflicts = held && sbb_check_of(held->data) != label.check;
    const bool is_repeat =
        held ? !label.conflicts : newest - near >= buffer->store.count && sbb_is_repeat(&buffer->sequence, label);
    const sbb_placing placing = sbb_place_packet(&buffer->sequence, &label, buffer->next);
    if (placing == SBB_NEWER || (placing == SBB_OLDER && !is_repeat)) {
        accept_packet(buffer, packet, label.position, length != SBB_WHOLE);
        return;
    }
    const bool is_late =
        !held && buffer->oldest <= near && near < buffer->settled && newest - near < buffer->store.count;
    const int reason = is_repeat ? SBB_WAS_REPEATED : is_late ? SBB_WAS_LATE : SBB_WAS_FOREIGN;
    ++*count_for(&buffer->counts, reason);
    buffer->counts.lost -= reason == SBB_WAS_LATE && buffer->counts.lost > 0;
    if (placing >= SBB_CANDIDATE_BEGINS) {
        keep_for_candidate(buffer, packet, label.position, length != SBB_WHOLE, placing == SBB_CANDIDATE_BEGINS);
        buffer->candidate_counts[reason] += buffer->candidate_counts[reason] < INT32_MAX;
    }
}
