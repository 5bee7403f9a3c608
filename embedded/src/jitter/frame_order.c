#include "frame_order.h"

static int length_of(const sbb_frame_order *packets) { return packets->decoder->geometry->length; }

static int lead_of(const sbb_frame_order *packets) { return 2 * packets->decoder->geometry->reach; }

static void begin_at(sbb_frame_order *packets, int64_t number)
{
    sbb_clear_frame_decoder(packets->decoder);
    packets->next = number;
    packets->decoded = number - 1;
    packets->until = 0;
    packets->progress.start = packets->progress.position = sbb_max64(number * length_of(packets), lead_of(packets));
    packets->progress.ended = false;
    packets->in_sync = true;
}

sbb_frame_order *sbb_make_frame_order(sbb_arena *arena, const sbb_header *header, bool join)
{
    sbb_frame_order *kept = SBB_TAKE(arena, sbb_frame_order, 1);
    sbb_frame_order packets = {.decoder = sbb_make_frame_decoder(arena, header, 0),
                               .sequence = sbb_new_sequence(header),
                               .budget = sbb_full_budget(header->channels),
                               .joining = join};
    for (int i = 0; i < SBB_RUN; i++)
        packets.held[i].data = SBB_TAKE(arena, uint8_t, header->most_bytes);
    if (kept) {
        *kept = packets;
        begin_at(kept, 0);
    }
    return kept;
}

static bool has_frames_pending(const sbb_frame_order *packets)
{
    return packets->due || packets->progress.position < packets->until ||
           packets->next * length_of(packets) < packets->until;
}

static void hold_frame(sbb_frame_order *packets, sbb_bytes packet, int64_t number, bool alone)
{
    if (alone || packets->count == SBB_RUN)
        packets->count = 0;
    sbb_hold_packet(&packets->held[packets->count++], packet, number, packets->decoder->preamble.unsent);
}

static sbb_status take_newer_frame(sbb_frame_order *packets, sbb_bytes packet, int64_t number)
{
    const bool is_late = number < packets->next;
    if (sbb_are_all_late(&packets->sequence, is_late)) {
        packets->next = number;
        packets->until = packets->progress.position = sbb_max64(number * length_of(packets), lead_of(packets));
    } else if (is_late) {
        return SBB_LATE;
    }
    hold_frame(packets, packet, number, true);
    packets->due = true;
    return SBB_OK;
}

/* Plays the candidate's packets, if it has proved itself. A gap that is too long to conceal counts as a restart. */
static void follow_frames(sbb_frame_order *packets)
{
    sbb_verdict verdict = sbb_judge_candidate(&packets->sequence);
    const int gap = (int16_t)(packets->held[0].number - (uint32_t)packets->next);
    if (verdict == SBB_LONG_GAP && (gap < 0 || !sbb_pay_for(&packets->budget, (int64_t)gap * length_of(packets))))
        verdict = packets->sequence.candidate.count < SBB_RUN ? SBB_UNPROVEN : SBB_RESTART;
    if (!verdict)
        return;
    const int64_t shift = sbb_follow_candidate(&packets->sequence, verdict);
    for (int i = 0; i < packets->count; i++)
        packets->held[i].number += (uint32_t)shift;
    if (verdict == SBB_RESTART) {
        sbb_lose_sync(&packets->progress, &packets->in_sync);
        begin_at(packets, packets->held[0].number);
    }
    packets->due = true;
}

sbb_status sbb_push_frame(sbb_frame_order *packets, sbb_bytes packet)
{
    sbb_sequence *sequence = &packets->sequence;
    if (has_frames_pending(packets))
        return SBB_BUSY;
    const int number = sbb_read_head(packets->decoder->geometry, packet.data, packet.size);
    if (number < 0 || (packets->kept = sbb_parse_packet(packets->decoder, packet.data, packet.size)) == SBB_DAMAGED)
        return SBB_DAMAGED;
    packets->is_parsed = true;
    if (packets->joining) {
        begin_at(packets, number);
        sbb_begin_sequence(sequence, number);
    }
    packets->joining = false;
    sequence->ended = packets->progress.ended;
    sbb_label label = {number, sbb_check_of(packet.data), packets->decoder->preamble.unsent, false};
    const sbb_placing placing = sbb_place_packet(sequence, &label, packets->next);
    if (placing == SBB_NEWER)
        return take_newer_frame(packets, packet, label.position);
    if (placing == SBB_CANDIDATE_BEGINS || placing == SBB_CANDIDATE_GROWS) {
        hold_frame(packets, packet, label.position, placing == SBB_CANDIDATE_BEGINS);
        follow_frames(packets);
    }
    const bool is_behind = !packets->due && (int16_t)(number - sequence->newest) <= 0;
    return is_behind && !sbb_is_repeat(sequence, label) ? SBB_LATE : SBB_OK;
}

sbb_status sbb_request_frame_plc(sbb_frame_order *packets, int32_t frames)
{
    if (has_frames_pending(packets))
        return SBB_BUSY;
    packets->sequence.has_waited |= frames != 0;
    if (!packets->progress.ended)
        packets->until = frames < 0 ? (packets->next + 1) * length_of(packets) : packets->progress.position + frames;
    return SBB_OK;
}

/* Produces a frame that has no packet. `coming` is the next packet, or NULL. */
static void fill_frame(sbb_frame_order *packets, const sbb_held_packet *coming)
{
    sbb_frame_decoder *decoder = packets->decoder;
    const sbb_filling filling = sbb_fill_frame(decoder, packets->next++, coming, decoder->synthesis.spare);
    packets->is_parsed = false;
    packets->concealing = filling == SBB_CONCEALED;
    if (filling != SBB_PAUSED)
        sbb_lose_sync(&packets->progress, &packets->in_sync);
}

static void decode_held(sbb_frame_order *packets)
{
    sbb_frame_decoder *decoder = packets->decoder;
    const sbb_held_packet *held = &packets->held[packets->turn++];
    const int kept =
        packets->is_parsed && packets->count == 1 ? packets->kept : sbb_parse_packet(decoder, held->data, held->size);
    /* A packet that is lost in a pause may have been played as comfort noise, and shows only now. */
    if (decoder->pause_left && packets->next - held->unsent - 1 > packets->decoded)
        sbb_lose_sync(&packets->progress, &packets->in_sync);
    sbb_render(decoder, packets->next, decoder->synthesis.spare);
    packets->until = packets->next * length_of(packets) + (kept == SBB_WHOLE ? length_of(packets) : kept);
    packets->decoded = packets->next++;
    packets->progress.ended = kept != SBB_WHOLE;
    packets->concealing = false;
    packets->in_sync = true;
    sbb_earn(&packets->budget, length_of(packets), (int64_t)held->size);
    if (packets->turn == packets->count)
        packets->count = packets->turn = packets->due = false;
}

int32_t sbb_read_frames(sbb_frame_order *packets, const sbb_real **samples)
{
    const int length = length_of(packets);
    sbb_progress *progress = &packets->progress;
    for (;;) {
        const sbb_held_packet *coming = packets->due ? &packets->held[packets->turn] : NULL;
        const int ahead = coming ? (int32_t)(coming->number - (uint32_t)packets->next) : 0;
        const int64_t made = packets->next * length;
        const int64_t end = coming ? made : sbb_min64(packets->until, made);
        if (progress->position < end) {
            const int32_t count = (int32_t)(end - progress->position),
                          skipped = (int32_t)(progress->position - made + length);
            *samples = packets->decoder->synthesis.spare + skipped * packets->decoder->geometry->channels;
            progress->position = end;
            progress->concealed += packets->concealing ? count : 0;
            return count;
        }
        if (coming && !ahead)
            decode_held(packets);
        else if (coming || made < packets->until)
            fill_frame(packets, coming);
        else
            return 0;
    }
}

sbb_progress sbb_frame_progress(const sbb_frame_order *packets)
{
    sbb_progress progress = packets->progress;
    progress.start = packets->joining ? -1 : progress.start - lead_of(packets);
    progress.position -= lead_of(packets);
    return progress;
}
