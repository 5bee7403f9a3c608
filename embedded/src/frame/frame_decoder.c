#include "frame_decoder.h"

sbb_paced_reader *sbb_make_paced_reader(sbb_arena *arena, const sbb_header *header)
{
    sbb_paced_reader *reader = SBB_TAKE(arena, sbb_paced_reader, 1);
    const sbb_geometry *geometry = sbb_make_geometry(arena, header);
    const sbb_paced_syntax syntax = sbb_make_paced_syntax(arena, header, geometry);
    const sbb_paced_synthesis synthesis = sbb_make_paced_synthesis(arena, header, geometry);
    if (reader) {
        reader->geometry = geometry;
        reader->syntax = syntax;
        reader->synthesis = synthesis;
    }
    return reader;
}

static int32_t *values_of(const sbb_paced_reader *reader) { return (void *)reader->geometry->work; }

static void parse_interval(sbb_paced_reader *reader, bool copy)
{
    sbb_code_side(&reader->syntax, &reader->interval, copy);
    sbb_code_values(&reader->syntax, &reader->interval, values_of(reader));
}

int sbb_open_packet(sbb_paced_reader *reader, const uint8_t *packet, size_t size)
{
    sbb_start_reading(&reader->syntax.coder, (sbb_bytes){packet + SBB_HEAD, size - SBB_HEAD});
    return sbb_code_length(&reader->syntax, SBB_WHOLE);
}

int sbb_parse_packet(sbb_paced_reader *reader, const uint8_t *packet, size_t size)
{
    const int length = sbb_open_packet(reader, packet, size);
    if (sbb_code_has_copy(&reader->syntax, false))
        parse_interval(reader, true);
    parse_interval(reader, false);
    const size_t used = (size_t)(SBB_HEAD + reader->syntax.coder.position - 4); /* the coder is four bytes ahead */
    bool is_intact = used <= size;
    for (size_t i = used + 1; i < size; i++)
        is_intact &= !packet[i];
    /* This test acts as a checksum. A fuzzing build skips it for even sizes, so that the fuzzer gets past it. */
    return is_intact || (!SBB_CHECKS && size % 2 == 0) ? length : SBB_DAMAGED;
}

void sbb_render(sbb_paced_reader *reader, int number, sbb_real *samples)
{
    sbb_synthesize(&reader->synthesis, &reader->interval, values_of(reader), number);
    sbb_finish_interval(&reader->synthesis, samples);
}

bool sbb_recover(sbb_paced_reader *reader, const uint8_t *packet, size_t size, int number, sbb_real *samples)
{
    sbb_open_packet(reader, packet, size);
    if (!sbb_code_has_copy(&reader->syntax, false))
        return false;
    parse_interval(reader, true);
    sbb_render(reader, number, samples);
    return true;
}
