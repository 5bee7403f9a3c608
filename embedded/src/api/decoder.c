/* The public functions of the decoder. */
#include "decoder.h"

static sbb_decoder *make_decoder(sbb_arena *arena, const sbb_header *header, sbb_transport transport)
{
    sbb_decoder *kept = SBB_TAKE(arena, sbb_decoder, 1), decoder = {.channels = header->channels};
    if (transport == SBB_STREAM)
        decoder.stream = sbb_make_stream(arena, header);
    else if (header->version == SBB_FRAME_VERSION)
        decoder.frames = sbb_make_frame_order(arena, header, transport == SBB_JOINED_PACKETS);
    else
        decoder.parcels = sbb_make_parcel_order(arena, header, transport == SBB_JOINED_PACKETS);
    if (kept)
        *kept = decoder;
    return kept;
}

static const char *need_for_double(const sbb_header *header)
{
    if (sizeof(sbb_real) > 4)
        return NULL;
    if (header->version > SBB_MIXED_VERSION)
        return "format version 4";
    if (header->mode == SBB_NEAR_LOSSLESS && !sbb_is_from_sensor(header))
        return "the near-lossless mode, whose bound float32 cannot keep";
    return header->step == 0 ? "a waveform step beyond the range of float32" : NULL;
}

static sbb_status inspect(sbb_bytes bytes, sbb_transport transport, sbb_header *header, sbb_info *info)
{
    size_t offset = 0;
    const sbb_failure failure = sbb_find_header(bytes, true, &offset, header);
    *info = (sbb_info){.cause = failure.cause};
    if (failure.status)
        return failure.status;
    const int source = header->origin / 2;
    *info =
        (sbb_info){0, header->version, header->mode, header->channels, header->rate, source <= 4 ? 8 * source : 0, ""};
    if (need_for_double(header)) {
        info->cause = need_for_double(header);
        return SBB_NEEDS_DOUBLE;
    }
    if (transport == SBB_STREAM && header->version == SBB_FRAME_VERSION) {
        info->cause = "this is the header of packets, not of a .sbb stream";
        return SBB_WRONG_TRANSPORT;
    }
    if (transport != SBB_STREAM && header->version > SBB_MIXED_VERSION) {
        info->cause = "format version 4 has no packets";
        return SBB_WRONG_TRANSPORT;
    }
    sbb_arena measure = sbb_measuring_arena();
    make_decoder(&measure, header, transport);
    info->memory = sbb_memory_for(measure);
    return SBB_OK;
}

sbb_status sbb_inspect(const void *bytes, size_t size, sbb_transport transport, sbb_info *info)
{
    sbb_header header;
    return inspect((sbb_bytes){bytes, size}, transport, &header, info);
}

sbb_status sbb_setup(const void *bytes, size_t size, sbb_transport transport, void *memory, size_t memory_size,
                     sbb_decoder **decoder)
{
    sbb_header header;
    sbb_info info;
    const sbb_status status = inspect((sbb_bytes){bytes, size}, transport, &header, &info);
    *decoder = NULL;
    if (status)
        return status;
    if (!memory || memory_size < info.memory)
        return SBB_NO_ROOM;
    sbb_arena arena = sbb_arena_in(memory);
    *decoder = make_decoder(&arena, &header, transport);
    return SBB_OK;
}

size_t sbb_write(sbb_decoder *decoder, const void *bytes, size_t size)
{
    return decoder->stream ? sbb_write_stream(decoder->stream, (sbb_bytes){bytes, size}) : 0;
}

void sbb_end(sbb_decoder *decoder)
{
    if (decoder->stream)
        decoder->stream->last = true;
}

sbb_status sbb_push(sbb_decoder *decoder, const void *packet, size_t size)
{
    if (decoder->unread && !decoder->stream)
        return SBB_BUSY;
    return decoder->frames    ? sbb_push_frame(decoder->frames, (sbb_bytes){packet, size})
           : decoder->parcels ? sbb_push_parcel(decoder->parcels, (sbb_bytes){packet, size})
                              : SBB_WRONG_TRANSPORT;
}

sbb_status sbb_conceal(sbb_decoder *decoder, int32_t frames)
{
    if (decoder->unread && !decoder->stream)
        return SBB_BUSY;
    return decoder->frames    ? sbb_request_frame_plc(decoder->frames, frames)
           : decoder->parcels ? sbb_request_parcel_plc(decoder->parcels, frames)
                              : SBB_WRONG_TRANSPORT;
}

int32_t sbb_read(sbb_decoder *decoder, const sbb_real **samples)
{
    const int32_t unread = decoder->unread;
    if (unread) {
        *samples = decoder->rest;
        decoder->unread = 0;
        return unread;
    }
    return decoder->frames    ? sbb_read_frames(decoder->frames, samples)
           : decoder->parcels ? sbb_read_parcels(decoder->parcels, samples)
                              : sbb_read_stream(decoder->stream, samples);
}

int32_t sbb_read_int16(sbb_decoder *decoder, int16_t *samples, int32_t room)
{
    const sbb_real *decoded;
    const int32_t frames = room > 0 ? sbb_read(decoder, &decoded) : SBB_NO_ROOM;
    if (frames <= 0)
        return frames;
    const int32_t given = SBB_MIN(frames, room);
    for (int32_t i = 0; i < given * decoder->channels; i++)
        samples[i] = decoded[i] == decoded[i] ? sbb_to_int16(decoded[i]) : 0; /* a missing value is NaN */
    decoder->rest = decoded + given * decoder->channels;
    decoder->unread = frames - given;
    return given;
}

sbb_progress sbb_get_progress(const sbb_decoder *decoder)
{
    sbb_progress progress = decoder->frames    ? sbb_frame_progress(decoder->frames)
                            : decoder->parcels ? decoder->parcels->timeline.progress
                                               : decoder->stream->timeline.progress;
    progress.position -= decoder->unread;
    return progress;
}
