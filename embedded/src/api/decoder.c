/* The public functions. */
#include "decoder.h"

enum { BASE_ALIGNMENT = 16 };

static sbb_decoder *make_decoder(sbb_arena *arena, const sbb_header *header, sbb_transport transport)
{
    sbb_decoder *kept = SBB_TAKE(arena, sbb_decoder, 1), decoder = {NULL, NULL, NULL};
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
    return header->mode == SBB_NEAR_LOSSLESS ? "the near-lossless mode, whose bound float32 cannot keep"
           : header->step == 0               ? "a waveform step beyond the range of float32"
                                             : NULL;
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
    sbb_arena measure = {NULL, 0, SBB_ALIGNMENT};
    make_decoder(&measure, header, transport);
    info->memory = measure.used + BASE_ALIGNMENT - 1;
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
    sbb_arena arena = {(uint8_t *)memory + ((0 - (uintptr_t)memory) & (BASE_ALIGNMENT - 1)), 0, SBB_ALIGNMENT};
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
    return decoder->frames    ? sbb_push_frame(decoder->frames, (sbb_bytes){packet, size})
           : decoder->parcels ? sbb_push_parcel(decoder->parcels, (sbb_bytes){packet, size})
                              : SBB_WRONG_TRANSPORT;
}

sbb_status sbb_conceal(sbb_decoder *decoder, int32_t frames)
{
    return decoder->frames    ? sbb_request_frame_plc(decoder->frames, frames)
           : decoder->parcels ? sbb_request_parcel_plc(decoder->parcels, frames)
                              : SBB_WRONG_TRANSPORT;
}

int32_t sbb_read(sbb_decoder *decoder, const sbb_real **samples)
{
    return decoder->frames    ? sbb_read_frames(decoder->frames, samples)
           : decoder->parcels ? sbb_read_parcels(decoder->parcels, samples)
                              : sbb_read_stream(decoder->stream, samples);
}

sbb_progress sbb_get_progress(const sbb_decoder *decoder)
{
    return decoder->frames    ? sbb_frame_progress(decoder->frames)
           : decoder->parcels ? decoder->parcels->timeline.progress
                              : decoder->stream->timeline.progress;
}

const char *sbb_explain(sbb_status status)
{
    switch (status) {
    case SBB_OK: return "no error";
    case SBB_NO_HEADER: return "there is no intact .sbb header";
    case SBB_NEWER_VERSION: return "the stream needs a newer decoder";
    case SBB_BAD_FIELD: return "a field of the header is outside its limits";
    case SBB_BAD_HEADER: return "the header cannot be used";
    case SBB_NEEDS_DOUBLE: return "the stream needs double, and this is a float32 build";
    case SBB_WRONG_TRANSPORT: return "streams and packets are mixed up";
    case SBB_NO_ROOM: return "the memory is too small for this header";
    case SBB_TOO_SHORT: return "the packet is too short";
    case SBB_DAMAGED: return "the packet is damaged, or from another stream";
    case SBB_BUSY: return "samples are waiting to be read";
    }
    return "unknown status";
}
