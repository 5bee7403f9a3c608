/* The jitter buffer's side that plays: it makes each frame when it is due, and moves the timeline if it must. */
#include "jitter_buffer.h"

enum { FADES_A_SECOND = 200 };

/* The timeline begins with frame `first`, which is played after `wait` samples. */
static void begin_timeline(sbb_jitter_buffer *buffer, int64_t first, int64_t wait)
{
    const int passed = first ? 0 : buffer->lead;
    buffer->next = buffer->settled = buffer->coming = first;
    buffer->first_late = buffer->end = INT64_MAX;
    buffer->has_played = buffer->is_paused = buffer->has_jumped = false;
    buffer->wait = sbb_max64(wait + passed, buffer->tail_left);
    buffer->scale.ready = -passed;
    buffer->scale.phase = buffer->scale.fading = buffer->control.head_start = 0;
    buffer->is_stale = true;
    sbb_reset_delay_control(&buffer->control, sbb_offset(buffer));
}

static void set_early(sbb_jitter_buffer *buffer)
{
    const sbb_delay_control *control = &buffer->control;
    const int32_t margin = sbb_is_adaptive(control) ? control->most_margin : control->margin + control->head_start;
    buffer->sequence.early = sbb_max(margin, 0) / buffer->length;
}

void sbb_make_jitter_buffer(sbb_arena *arena, const sbb_header *header, int32_t delay, int32_t most_delay, int slots,
                            sbb_jitter_buffer *buffer)
{
    const int rate = (int)header->whole_rate, length = header->frame_length, lead = 2 * header->reach;
    const int history = sbb_time_scale_history(rate, length);
    sbb_frame_decoder *decoder = sbb_make_frame_decoder(arena, header, history);
    const sbb_packet_store store = sbb_make_packet_store(arena, slots, header->most_bytes);
    const sbb_delay_control control =
        sbb_make_delay_control(arena, rate, length, delay - lead, most_delay >= 0, most_delay - lead);
    if (!buffer)
        return;
    buffer->decoder = decoder;
    buffer->length = length;
    buffer->lead = lead;
    buffer->sequence = sbb_new_sequence(header);
    buffer->store = store;
    buffer->lane = sbb_new_lane(&buffer->store, 0, store.slots);
    buffer->oldest = buffer->last = INT64_MAX;
    buffer->control = control;
    buffer->scale = (sbb_time_scale){.end = decoder->synthesis.signal - header->reach,
                                     .spacing = decoder->synthesis.spacing,
                                     .channels = header->channels,
                                     .rate = rate,
                                     .held = history};
    begin_timeline(buffer, 0, control.margin);
    set_early(buffer);
}

void sbb_change_delay(sbb_jitter_buffer *buffer, int32_t delay)
{
    const int32_t change = delay - buffer->lead - buffer->control.margin;
    if (!change)
        return;
    sbb_set_margin(&buffer->control, delay - buffer->lead);
    if (buffer->wait) /* silence can change its length at once */
        buffer->wait = sbb_max64(buffer->wait + buffer->control.wanted - sbb_offset(buffer), buffer->tail_left);
    set_early(buffer);
}

/* Makes frame `next` without its packet. */
static void fill_gap(sbb_jitter_buffer *buffer)
{
    sbb_frame_decoder *decoder = buffer->decoder;
    int64_t found;
    const sbb_held_packet *coming = sbb_packet_from(buffer, buffer->next, &found);
    if (buffer->next > buffer->last || !(buffer->has_played || coming)) {
        sbb_make_silence(decoder);
        return;
    }
    const sbb_filling filling = sbb_fill_frame(decoder, buffer->next, coming, NULL);
    buffer->counts.recovered += filling == SBB_RECOVERED;
    if (filling == SBB_CONCEALED)
        buffer->counts.concealed += buffer->length - (buffer->next ? 0 : buffer->lead);
    if (coming)
        sbb_settle(buffer, buffer->next + 1);
}

static void cut_history(sbb_jitter_buffer *buffer, int count)
{
    const sbb_frame_synthesis *synthesis = &buffer->decoder->synthesis;
    for (int channel = 0; channel < buffer->scale.channels; channel++)
        memset(synthesis->signal + channel * synthesis->spacing - buffer->lead / 2 - count, 0,
               sizeof(sbb_real) * (size_t)count);
}

static void make_next_frame(sbb_jitter_buffer *buffer)
{
    sbb_frame_decoder *decoder = buffer->decoder;
    if (buffer->is_stale)
        sbb_clear_frame_decoder(decoder);
    /* After a jump, a concealed frame gives the next one something to overlap with. */
    const bool is_bridge = buffer->has_jumped && buffer->has_played && buffer->next < buffer->sequence.newest;
    const sbb_held_packet *packet = sbb_find_packet(&buffer->store, buffer->lane, buffer->next);
    const int kept = packet && !is_bridge ? sbb_parse_packet(decoder, packet->data, packet->size) : SBB_DAMAGED;
    buffer->is_stale = buffer->has_jumped = false;
    if (is_bridge) {
        sbb_conceal_frame(decoder, NULL, NULL);
        buffer->settled = buffer->next + 1;
    } else if (kept != SBB_DAMAGED) {
        sbb_render(decoder, buffer->next, NULL);
        if (kept != SBB_WHOLE) {
            cut_history(buffer, buffer->length - kept);
            buffer->end = buffer->next * buffer->length + kept;
        }
        buffer->is_paused = decoder->frame.is_comfort;
        buffer->has_played = true;
        buffer->settled = buffer->next + 1;
    } else {
        if (packet) {
            sbb_slot_of(&buffer->store, buffer->lane, buffer->next)->lane = 0;
            buffer->counts.foreign++;
        }
        fill_gap(buffer);
    }
    buffer->next++;
    buffer->scale.ready += buffer->length;
}

/* With nothing left to play, switches to the candidate stream if that has proved itself. */
static void consider_candidate(sbb_jitter_buffer *buffer)
{
    const sbb_candidate candidate = buffer->sequence.candidate;
    if (!sbb_judge_candidate(&buffer->sequence))
        return;
    if (buffer->has_played && buffer->end == INT64_MAX) {
        sbb_conceal_frame(buffer->decoder, NULL, NULL);
        buffer->tail = sbb_max(buffer->scale.ready, 0) + buffer->length;
        buffer->tail_left = sbb_min(buffer->scale.rate / FADES_A_SECOND, buffer->length);
    }
    /* After a long proof, only the packets of the last delay are worth playing. */
    const int64_t margin = buffer->control.margin, waited = buffer->clock - buffer->candidate_since;
    const int64_t stale = waited > margin + SBB_RUN * buffer->length ? (waited - margin) / buffer->length : 0;
    const int64_t oldest = sbb_max64(candidate.first + stale, candidate.newest - buffer->store.count + 1);
    const int64_t first = sbb_min64(oldest, candidate.newest);
    sbb_settle(buffer, buffer->next);
    buffer->counts.restarts += buffer->oldest != INT64_MAX;
    buffer->counts.received += candidate.count;
    buffer->counts.late -= buffer->candidate_counts[SBB_WAS_LATE];
    buffer->counts.repeated -= buffer->candidate_counts[SBB_WAS_REPEATED];
    buffer->counts.foreign -= buffer->candidate_counts[SBB_WAS_FOREIGN];
    sbb_follow_candidate(&buffer->sequence, SBB_RESTART);
    buffer->lane = buffer->candidate_lane;
    buffer->oldest = first;
    buffer->last = buffer->candidate_last;
    buffer->sequence.ended = buffer->last != INT64_MAX;
    begin_timeline(buffer, first, sbb_min64(margin - waited + (first - candidate.first) * buffer->length, margin));
    set_early(buffer);
}

/* Moves the timeline back to packets that came after their time, or gives them up. */
static void consider_rewind(sbb_jitter_buffer *buffer)
{
    const int64_t offset = sbb_offset(buffer), first = buffer->first_late, newest = buffer->sequence.newest;
    if (!buffer->has_played) { /* the sender began late, and nothing needs to be kept in time */
        const int64_t due = first * buffer->length + buffer->quickest + buffer->control.margin;
        begin_timeline(buffer, first, due - buffer->clock);
        return;
    }
    const sbb_underrun underrun = {(buffer->next - first) * buffer->length, buffer->quickest,
                                   buffer->clock - buffer->late_since, newest >= buffer->next};
    const int64_t planned = sbb_plan_rewind(&buffer->control, underrun, offset);
    if (planned == SBB_KEEP_WAITING)
        return;
    const int64_t amount = buffer->next - planned / buffer->length <= newest ? planned : 0;
    buffer->coming = buffer->next -= amount / buffer->length;
    buffer->counts.skipped -= amount;
    sbb_settle(buffer, buffer->next);
    buffer->first_late = INT64_MAX;
    if (!amount)
        return;
    sbb_note_rewind(&buffer->control, underrun, offset, amount);
    const int room = buffer->decoder->synthesis.past - buffer->lead / 2 - buffer->scale.ready - SBB_SINC_REACH;
    const int extra = buffer->scale.fading ? 0 : sbb_realign(buffer->decoder, amount, room);
    buffer->scale.ready += extra;
    buffer->counts.concealed += extra;
    buffer->counts.skipped -= extra;
}

static int64_t excess_of(const sbb_jitter_buffer *buffer) { return sbb_offset(buffer) - buffer->control.wanted; }

static void advance_frame(sbb_jitter_buffer *buffer)
{
    sbb_time_scale *scale = &buffer->scale;
    if (buffer->first_late != INT64_MAX)
        consider_rewind(buffer);
    if (buffer->next > buffer->sequence.newest && !buffer->wait)
        consider_candidate(buffer);
    if (buffer->wait || !sbb_needs_frame(scale, excess_of(buffer)))
        return;
    if (buffer->next <= buffer->sequence.newest)
        sbb_settle(buffer, buffer->next);
    make_next_frame(buffer);

    if (buffer->first_late != INT64_MAX) /* a rewind is about to change the delay anyway */
        return;
    const int64_t excess = buffer->control.hurry ? excess_of(buffer) : 0;
    int made = buffer->length;
    for (; excess > 0 && scale->ready <= sbb_longest_jump(scale) + SBB_SINC_REACH; made += buffer->length) {
        if (scale->fading || !sbb_find_packet(&buffer->store, buffer->lane, buffer->next))
            break;
        make_next_frame(buffer);
    }
    const int ready = scale->ready;
    buffer->control.hurry &= sbb_stretch(scale, excess, made, buffer->is_paused);
    buffer->counts.skipped += ready - scale->ready;
}

static int play_silence(sbb_jitter_buffer *buffer, sbb_real *out, int32_t count)
{
    const sbb_time_scale *scale = &buffer->scale;
    const int done = (int)sbb_min64(count, buffer->wait), fade = sbb_min(scale->rate / FADES_A_SECOND, buffer->length);
    memset(out, 0, sizeof *out * (size_t)done * (size_t)scale->channels);
    for (int n = 0; n < done && buffer->tail_left; n++, buffer->tail--, buffer->tail_left--)
        for (int channel = 0; channel < scale->channels; channel++)
            *out++ = scale->end[channel * scale->spacing - buffer->tail] * (sbb_real)buffer->tail_left / (sbb_real)fade;
    buffer->wait -= done;
    return done;
}

void sbb_begin_read(sbb_jitter_buffer *buffer, int32_t count)
{
    sbb_note_read(&buffer->control, count);
    if (buffer->oldest == INT64_MAX) {
        consider_candidate(buffer);
    } else if (buffer->clock && !buffer->has_played && buffer->oldest > buffer->next) {
        /* If the first packet would wait longer than any can, the sender began before we did. */
        const int64_t slack = buffer->oldest * buffer->length + sbb_offset(buffer) - buffer->clock;
        if (slack > buffer->control.margin + buffer->length + buffer->control.quantum)
            begin_timeline(buffer, buffer->oldest, buffer->control.margin);
    }
    if (!buffer->clock && buffer->oldest != INT64_MAX) { /* up to a second of early packets is meant to wait */
        const int64_t head_start = (buffer->sequence.newest - buffer->oldest) * buffer->length;
        buffer->control.head_start = head_start <= buffer->scale.rate ? (int32_t)head_start : 0;
        set_early(buffer);
    }
}

void sbb_read_buffer(sbb_jitter_buffer *buffer, sbb_real *out, int32_t count)
{
    while (count > 0) {
        const int64_t excess = excess_of(buffer);
        const int ready = buffer->scale.ready;
        int done = 0;
        if (buffer->wait) {
            done = play_silence(buffer, out, count);
        } else if (sbb_needs_frame(&buffer->scale, excess)) {
            advance_frame(buffer);
        } else {
            done = sbb_play_scaled(&buffer->scale, excess, out, count);
            buffer->counts.skipped += ready - buffer->scale.ready - done;
        }
        out += done * buffer->scale.channels;
        count -= done;
        buffer->clock += done;
    }
}

int64_t sbb_prepare_to_drain(sbb_jitter_buffer *buffer)
{
    if (buffer->first_late != INT64_MAX && buffer->sequence.newest < buffer->next) {
        buffer->counts.skipped -= (buffer->next - buffer->first_late) * buffer->length;
        buffer->coming = buffer->next = buffer->first_late;
        buffer->first_late = INT64_MAX;
    }
    buffer->control.wanted = sbb_offset(buffer);
    buffer->scale.phase = 0;
    const int64_t end = sbb_min64((buffer->sequence.newest + 1) * buffer->length, buffer->end);
    return buffer->oldest == INT64_MAX ? 0 : sbb_max64(end - sbb_position(buffer) + buffer->wait, 0);
}

int32_t sbb_present_delay(const sbb_jitter_buffer *buffer)
{
    const sbb_transits recent = sbb_recent_transits(&buffer->control.drift);
    const int64_t slack = recent.count ? sbb_offset(buffer) - recent.least : buffer->control.margin;
    return (int32_t)sbb_clamp64(slack + buffer->lead, 0, INT32_MAX);
}
