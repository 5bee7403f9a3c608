#include "frame_decoder.h"

enum { LOST_SIDS = 2 }; /* a pause lasts through the loss of this many SIDs in a row */

sbb_frame_decoder *sbb_make_frame_decoder(sbb_arena *arena, const sbb_header *header, int history)
{
    sbb_frame_decoder *decoder = SBB_TAKE(arena, sbb_frame_decoder, 1);
    const sbb_geometry *geometry = sbb_make_geometry(arena, header);
    const sbb_frame_syntax syntax = sbb_make_frame_syntax(arena, header, geometry);
    const sbb_frame_synthesis synthesis = sbb_make_frame_synthesis(arena, header, geometry, history);
    sbb_frame *sid = header->sid_interval ? SBB_TAKE(arena, sbb_frame, 1) : NULL;
    if (decoder) {
        decoder->sid = sid;
        decoder->geometry = geometry;
        decoder->syntax = syntax;
        decoder->synthesis = synthesis;
    }
    return decoder;
}

static int32_t *values_of(const sbb_frame_decoder *decoder) { return (void *)decoder->geometry->work; }

static void parse_frame(sbb_frame_decoder *decoder, bool is_fec)
{
    sbb_code_side(&decoder->syntax, &decoder->frame, is_fec);
    sbb_read_values(&decoder->syntax, &decoder->frame, values_of(decoder));
}

int sbb_open_packet(sbb_frame_decoder *decoder, const uint8_t *packet, size_t size)
{
    sbb_start_reading(&decoder->syntax.coder, (sbb_bytes){packet + SBB_HEAD, size - SBB_HEAD});
    decoder->preamble = sbb_code_preamble(&decoder->syntax, decoder->preamble);
    return decoder->preamble.length;
}

int sbb_parse_packet(sbb_frame_decoder *decoder, const uint8_t *packet, size_t size)
{
    const int length = sbb_open_packet(decoder, packet, size);
    if (decoder->preamble.is_sid) {
        sbb_code_sid(&decoder->syntax, &decoder->frame);
    } else {
        if (sbb_code_has_fec(&decoder->syntax, false))
            parse_frame(decoder, true);
        parse_frame(decoder, false);
    }
    const size_t used = (size_t)(SBB_HEAD + decoder->syntax.coder.position - 4); /* the coder is four bytes ahead */
    bool is_intact = used <= size;
    for (size_t i = used + 1; i < size; i++)
        is_intact &= !packet[i];
    /* This test acts as a checksum. A fuzzing build skips it for even sizes, so that the fuzzer gets past it. */
    return is_intact || (!SBB_CHECKS && size % 2 == 0) ? length : SBB_DAMAGED;
}

void sbb_render(sbb_frame_decoder *decoder, int64_t number, sbb_real *samples)
{
    sbb_synthesize_recovering(&decoder->recovery, &decoder->synthesis, &decoder->frame, values_of(decoder),
                              (uint16_t)number);
    sbb_finish_frame(&decoder->synthesis, samples);
    decoder->pause_left = decoder->frame.is_comfort ? (LOST_SIDS + 1) * decoder->geometry->sid_interval : 0;
    if (decoder->frame.is_comfort)
        *decoder->sid = decoder->frame;
}

/* Returns false outside a pause. If the frame `is_unsent`, the sender is in a pause whose first SID was lost, and the
 * last pause's noise will do. */
static bool continue_pause(sbb_frame_decoder *decoder, int number, bool is_unsent, sbb_real *samples)
{
    if (!decoder->pause_left && !(is_unsent && decoder->sid->count))
        return false;
    decoder->pause_left -= decoder->pause_left > 0;
    sbb_synthesize_comfort(&decoder->synthesis, decoder->sid, number);
    sbb_finish_frame(&decoder->synthesis, samples);
    return true;
}

void sbb_clear_frame_decoder(sbb_frame_decoder *decoder)
{
    sbb_clear_synthesis(&decoder->synthesis);
    decoder->pause_left = decoder->recovery.samples_left = 0;
    if (decoder->sid)
        decoder->sid->count = 0;
}

void sbb_make_silence(sbb_frame_decoder *decoder)
{
    sbb_frame_synthesis *synthesis = &decoder->synthesis;
    const sbb_geometry *geometry = decoder->geometry;
    for (int channel = 0; channel < geometry->channels; channel++)
        memset(synthesis->signal + channel * synthesis->spacing - geometry->reach, 0,
               sizeof(sbb_real) * (size_t)(geometry->length + geometry->reach));
    synthesis->concealed = false;
    sbb_finish_frame(synthesis, NULL);
}

static bool decode_fec(sbb_frame_decoder *decoder, const sbb_held_packet *packet, int64_t number, sbb_real *samples)
{
    sbb_open_packet(decoder, packet->data, packet->size);
    if (decoder->preamble.is_sid || !sbb_code_has_fec(&decoder->syntax, false))
        return false;
    parse_frame(decoder, true);
    sbb_render(decoder, number, samples);
    return true;
}

sbb_filling sbb_fill_frame(sbb_frame_decoder *decoder, int64_t number, const sbb_held_packet *coming, sbb_real *samples)
{
    const uint32_t ahead = coming ? coming->number - (uint32_t)number : 0;
    const bool is_unsent = coming && ahead <= coming->unsent, was_sent = coming && ahead == coming->unsent + 1u;
    const sbb_held_packet *following = was_sent && ahead == 1 ? coming : NULL;
    if (following && decode_fec(decoder, following, number, samples))
        return SBB_RECOVERED;
    if (continue_pause(decoder, (uint16_t)number, is_unsent, samples))
        return was_sent ? SBB_CONCEALED : SBB_PAUSED;
    sbb_conceal_frame(decoder, following, samples);
    return SBB_CONCEALED;
}
