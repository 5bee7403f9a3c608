#include "frame_order.h"

#include "../bitstream/crc.h"

enum { NEAR = 8 }; /* a packet that is fewer than this many frames ahead is accepted at once */

static int ahead_of(int number, int64_t other) { return (int16_t)(number - other); }

static int length_of(const sbb_frame_order *packets) { return packets->decoder->geometry->length; }

static int lead_of(const sbb_frame_order *packets) { return 2 * packets->decoder->geometry->reach; }

static void begin_at(sbb_frame_order *packets, int number)
{
    sbb_clear_frame_decoder(packets->decoder);
    packets->next = number;
    packets->newest = number - 1;
    packets->until = 0;
    packets->progress.start = packets->progress.position =
        sbb_max64(packets->next * length_of(packets), lead_of(packets));
    packets->progress.ended = false;
    packets->in_sync = true;
}

sbb_frame_order *sbb_make_frame_order(sbb_arena *arena, const sbb_header *header, bool join)
{
    sbb_frame_order *kept = SBB_TAKE(arena, sbb_frame_order, 1);
    sbb_frame_order packets = {.decoder = sbb_make_frame_decoder(arena, header),
                               .whole_rate = header->whole_rate,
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

static void hold_packet(sbb_frame_order *packets, sbb_bytes packet, int number)
{
    sbb_held_packet *held = &packets->held[packets->count++];
    memcpy(held->data, packet.data, packet.size);
    *held = (sbb_held_packet){held->data, packet.size, number, packets->decoder->preamble.unsent};
}

static void start_again(sbb_frame_order *packets)
{
    sbb_lose_sync(&packets->progress, &packets->in_sync);
    begin_at(packets, packets->held[0].number);
    packets->due = true;
}

static bool is_another_start(const sbb_frame_order *packets, sbb_bytes packet, int ahead)
{
    const bool ended = packets->progress.ended;
    if (!packets->has_first ||
        (sbb_crc32(0, packet.data, packet.size) == packets->first_check && !(ended && packets->newest > 0)))
        return false;
    return ended || ahead < -NEAR || ((ahead < 0 || ahead >= NEAR) && packets->newest - ahead < SBB_NUMBERS);
}

/* Handles a packet whose number is not near the expected one. It may be late, follow a long gap, come from a restarted
 * sender, or be damaged. It is held until the next packets show which. */
static void handle_stray_packet(sbb_frame_order *packets, sbb_bytes packet, int number)
{
    const int ahead = ahead_of(number, packets->newest), length = length_of(packets);
    const bool ended = packets->progress.ended;
    if (!number && is_another_start(packets, packet, ahead)) {
        packets->count = 0;
        hold_packet(packets, packet, number);
        start_again(packets);
        return;
    }
    if (0 < ahead && ahead < packets->next - packets->newest) { /* it was concealed */
        packets->newest += ahead;
        return;
    }
    if (ahead <= 0 && !ended && SBB_REORDERING * (int64_t)-ahead * length < packets->whole_rate)
        return;
    const int after = packets->count ? ahead_of(number, packets->held[packets->count - 1].number) : -1;
    if (after < 0 || after >= NEAR + packets->decoder->preamble.unsent)
        packets->count = 0;
    if (after)
        hold_packet(packets, packet, number);
    const int64_t gap = (int64_t)ahead_of(packets->held[0].number, packets->next) * length;
    packets->due = packets->count > 1 && !ended && gap >= 0 && sbb_pay_for(&packets->budget, gap);
    if (!packets->due && packets->count == SBB_RUN)
        start_again(packets);
}

sbb_status sbb_push_frame(sbb_frame_order *packets, sbb_bytes packet)
{
    if (has_frames_pending(packets))
        return SBB_BUSY;
    const int number = sbb_read_head(packets->decoder->geometry, packet.data, packet.size);
    if (number < 0 || (packets->kept = sbb_parse_packet(packets->decoder, packet.data, packet.size)) == SBB_DAMAGED)
        return SBB_DAMAGED;
    packets->is_parsed = true;
    if (packets->joining)
        begin_at(packets, number);
    packets->joining = false;
    const int ahead = ahead_of(number, packets->next);
    const int reach = NEAR + packets->decoder->preamble.unsent + packets->decoder->pause_left;
    if (ahead < 0 || ahead >= reach || packets->progress.ended) {
        handle_stray_packet(packets, packet, number);
    } else {
        packets->count = 0;
        hold_packet(packets, packet, number);
        packets->due = true;
    }
    return SBB_OK;
}

sbb_status sbb_request_frame_plc(sbb_frame_order *packets, int32_t frames)
{
    if (has_frames_pending(packets))
        return SBB_BUSY;
    if (!packets->progress.ended)
        packets->until = frames < 0 ? (packets->next + 1) * length_of(packets) : packets->progress.position + frames;
    return SBB_OK;
}

/* Produces a frame that has no packet. `coming` is the next packet, which lies `ahead` frames later, or NULL. */
static void fill_frame(sbb_frame_order *packets, const sbb_held_packet *coming, int ahead)
{
    sbb_frame_decoder *decoder = packets->decoder;
    sbb_real *samples = decoder->synthesis.spare;
    const int number = (int)(packets->next++ & (SBB_NUMBERS - 1));
    const bool is_unsent = coming && ahead <= coming->unsent, was_sent = coming && ahead == coming->unsent + 1;
    packets->is_parsed = packets->concealing = false;
    if (!(ahead == 1 && was_sent && sbb_decode_fec(decoder, coming->data, coming->size, number, samples))) {
        const bool is_comfort = sbb_continue_pause(decoder, number, is_unsent, samples);
        if (is_comfort && !was_sent)
            return;
        if (!is_comfort)
            sbb_conceal_frame(decoder, samples);
        packets->concealing = true;
    }
    sbb_lose_sync(&packets->progress, &packets->in_sync);
}

static void decode_held(sbb_frame_order *packets)
{
    sbb_frame_decoder *decoder = packets->decoder;
    const sbb_held_packet *held = &packets->held[packets->turn++];
    const int kept =
        packets->is_parsed && packets->count == 1 ? packets->kept : sbb_parse_packet(decoder, held->data, held->size);
    /* A packet that is lost in a pause may have been played as comfort noise, and shows only now. */
    if (decoder->pause_left && packets->next - held->unsent - 1 > packets->newest)
        sbb_lose_sync(&packets->progress, &packets->in_sync);
    sbb_render(decoder, held->number, decoder->synthesis.spare);
    if (!packets->next) {
        packets->has_first = true;
        packets->first_check = sbb_crc32(0, held->data, held->size);
    }
    packets->until = packets->next * length_of(packets) + (kept == SBB_WHOLE ? length_of(packets) : kept);
    packets->newest = packets->next++;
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
        const int ahead = coming ? ahead_of(coming->number, packets->next) : 0;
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
            fill_frame(packets, coming, ahead);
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
