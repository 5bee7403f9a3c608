/* The public functions of the receiver. They are all that two threads share; the jitter buffer is the reader's. */
#include "receiver.h"

#include "../bitstream/records.h"

enum { MAX_DELAY_MS = 10000, MAX_HEADROOM_MS = 30000, MAX_SLOTS = 1 << 14, LEAST_HEADROOM_MS = 1000, PIECE = 64 };
enum { BYTES_A_SAMPLE = 8, BYTES_OF_SILENCE = 64 }; /* no encoder needs larger packets than these make */

typedef struct {
    sbb_header header;
    int32_t delay, most_delay; /* in samples; `most_delay` is -1 if the delay is fixed */
    int slots;
} receiver_plan;

sbb_receiver_settings sbb_receiver_defaults(sbb_real delay_ms)
{
    return (sbb_receiver_settings){.delay_ms = delay_ms, .headroom_ms = 60};
}

static int32_t whole_samples(sbb_real ms, sbb_real per_ms) { return (int32_t)(ms * per_ms + SBB_REAL(0.5)); }

static sbb_receiver *lay_out_receiver(sbb_arena *arena, const receiver_plan *plan)
{
    const int most_bytes = plan->header.most_bytes;
    sbb_receiver *receiver = SBB_TAKE(arena, sbb_receiver, 1);
    sbb_make_jitter_buffer(arena, &plan->header, plan->delay, plan->most_delay, plan->slots,
                           receiver ? &receiver->buffer : NULL);
    const sbb_packet_queue queue =
        sbb_make_packet_queue(arena, (size_t)plan->slots * (size_t)most_bytes / 2, most_bytes);
    if (receiver)
        receiver->queue = queue;
    return receiver;
}

static const char *bad_receiver_setting(const sbb_receiver_settings *settings)
{
    const sbb_real most = settings->max_delay_ms;
    if (!(0 <= settings->delay_ms && settings->delay_ms <= MAX_DELAY_MS))
        return "delay_ms must be from 0 to 10000";
    if (most != 0 && !(settings->delay_ms <= most && most <= MAX_DELAY_MS))
        return "max_delay_ms must be from delay_ms to 10000, or 0 for a fixed delay";
    if (!(0 <= settings->headroom_ms && settings->headroom_ms <= MAX_HEADROOM_MS))
        return "headroom_ms must be from 0 to 30000";
    return NULL;
}

/* A long headroom is only a wish, and gives way to the limits. Returns the memory, or 0 if it is past them. */
static size_t plan_memory(const sbb_receiver_settings *settings, receiver_plan *plan)
{
    const sbb_real per_ms = plan->header.rate / 1000;
    plan->delay = whole_samples(settings->delay_ms, per_ms);
    plan->most_delay = settings->max_delay_ms != 0 ? whole_samples(settings->max_delay_ms, per_ms) : -1;
    for (sbb_real headroom = settings->headroom_ms;; headroom /= 2) {
        const int32_t span = sbb_max(plan->delay, plan->most_delay) + whole_samples(headroom, per_ms);
        plan->slots = (span + plan->header.frame_length - 1) / plan->header.frame_length + 1;
        plan->slots = sbb_max(plan->slots, SBB_RUN + 1);
        sbb_arena arena = sbb_measuring_arena();
        if (plan->slots <= MAX_SLOTS) {
            lay_out_receiver(&arena, plan);
            if (sbb_memory_for(arena) <= SBB_MAX_RECEIVER_MEMORY)
                return sbb_memory_for(arena);
        }
        if (headroom <= LEAST_HEADROOM_MS)
            return 0;
    }
}

static sbb_status plan_receiver(sbb_bytes bytes, const sbb_receiver_settings *settings, receiver_plan *plan,
                                sbb_info *info)
{
    const sbb_header *header = &plan->header;
    size_t offset = 0;
    const sbb_failure failure = sbb_find_header(bytes, true, &offset, &plan->header);
    *info = (sbb_info){.cause = failure.cause};
    if (failure.status)
        return failure.status;
    *info = (sbb_info){0, header->version, header->mode, header->channels, header->rate, 0, ""};
    if (header->version != SBB_FRAME_VERSION) {
        info->cause = "a receiver needs packets of one frame each";
        return SBB_WRONG_TRANSPORT;
    }
    if (bad_receiver_setting(settings)) {
        info->cause = bad_receiver_setting(settings);
        return SBB_BAD_SETTING;
    }
    if (header->whole_rate < 1000 || header->whole_rate > 384000)
        info->cause = "a receiver's limits for the sample rate are 1 and 384 kHz";
    else if (header->most_bytes > BYTES_A_SAMPLE * header->channels * header->frame_length + BYTES_OF_SILENCE)
        info->cause = "its packets are past a receiver's limit of 8 bytes a sample";
    else if (!(info->memory = plan_memory(settings, plan)))
        info->cause = "with this delay it is past a receiver's limit of 64 MiB of memory and 16384 packets";
    return info->memory ? SBB_OK : SBB_BAD_HEADER;
}

sbb_status sbb_inspect_receiver(const void *header, size_t size, const sbb_receiver_settings *settings, sbb_info *info)
{
    receiver_plan plan;
    return plan_receiver((sbb_bytes){header, size}, settings, &plan, info);
}

static void publish_counts(sbb_receiver *receiver)
{
    sbb_jitter_buffer *buffer = &receiver->buffer;
    uint32_t words[SBB_RECEPTION_WORDS];
    buffer->counts.delay = sbb_present_delay(buffer);
    buffer->counts.ended = sbb_position(buffer) >= buffer->end;
    memcpy(words, &buffer->counts, sizeof words);
    for (int i = 0; i < SBB_RECEPTION_WORDS; i++)
        sbb_release(&receiver->published[~receiver->edition & 1][i], words[i]);
    sbb_release(&receiver->edition, receiver->edition + 1);
}

sbb_reception sbb_get_reception(const sbb_receiver *receiver)
{
    uint32_t words[SBB_RECEPTION_WORDS], edition;
    sbb_reception counts;
    do {
        edition = sbb_acquire(&receiver->edition);
        for (int i = 0; i < SBB_RECEPTION_WORDS; i++)
            words[i] = sbb_acquire(&receiver->published[edition & 1][i]);
    } while (sbb_acquire(&receiver->edition) != edition);
    memcpy(&counts, words, sizeof words);
    return counts;
}

sbb_status sbb_setup_receiver(const void *header, size_t size, const sbb_receiver_settings *settings, void *memory,
                              size_t memory_size, sbb_receiver **receiver)
{
    receiver_plan plan;
    sbb_info info;
    const sbb_status status = plan_receiver((sbb_bytes){header, size}, settings, &plan, &info);
    *receiver = NULL;
    if (status)
        return status;
    if (!memory || memory_size < info.memory)
        return SBB_NO_ROOM;
    sbb_arena arena = sbb_arena_in(memory);
    sbb_receiver *made = *receiver = lay_out_receiver(&arena, &plan);
    made->per_ms = plan.header.rate / 1000;
    made->most_delay = plan.most_delay >= 0 ? plan.most_delay : (plan.slots - 1) * plan.header.frame_length;
    made->delay = (uint32_t)plan.delay;
    publish_counts(made);
    return SBB_OK;
}

sbb_status sbb_deliver(sbb_receiver *receiver, const void *packet, size_t size)
{
    /* One that is too large goes as an empty one, so that the reader counts it. */
    const bool fits = size <= (size_t)receiver->buffer.decoder->geometry->packet_bytes;
    return sbb_enqueue(&receiver->queue, (sbb_bytes){packet, fits ? size : 0}) ? SBB_OK : SBB_BUSY;
}

sbb_status sbb_set_delay(sbb_receiver *receiver, sbb_real delay_ms)
{
    if (!(0 <= delay_ms && delay_ms <= MAX_DELAY_MS) ||
        whole_samples(delay_ms, receiver->per_ms) > receiver->most_delay)
        return SBB_BAD_SETTING;
    sbb_release(&receiver->delay, (uint32_t)whole_samples(delay_ms, receiver->per_ms));
    return SBB_OK;
}

static void begin_playing(sbb_receiver *receiver, int32_t frames)
{
    const uint32_t end = sbb_queue_end(&receiver->queue);
    sbb_change_delay(&receiver->buffer, (int32_t)sbb_acquire(&receiver->delay));
    for (sbb_bytes packet; (packet = sbb_peek(&receiver->queue, end)).data; sbb_dequeue(&receiver->queue))
        sbb_take_packet(&receiver->buffer, packet);
    if (frames > 0)
        sbb_begin_read(&receiver->buffer, frames);
}

void sbb_play(sbb_receiver *receiver, sbb_real *samples, int32_t frames)
{
    begin_playing(receiver, frames);
    sbb_read_buffer(&receiver->buffer, samples, frames);
    publish_counts(receiver);
}

void sbb_play_int16(sbb_receiver *receiver, int16_t *samples, int32_t frames)
{
    const int channels = receiver->buffer.scale.channels;
    begin_playing(receiver, frames);
    for (int32_t count; (count = sbb_min(frames, PIECE / channels)) > 0; frames -= count) {
        sbb_real piece[PIECE];
        sbb_read_buffer(&receiver->buffer, piece, count);
        for (int i = 0; i < count * channels; i++)
            *samples++ = sbb_to_int16(piece[i]);
    }
    publish_counts(receiver);
}
