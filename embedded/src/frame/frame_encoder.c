#include "frame_encoder.h"

#ifndef SBB_DECODER_ONLY
#define SLOPE 0.336f         /* the squared error, in steps, that one bit is worth */
#define SLOPE_FOLLOWING 0.8f /* octaves of that for each level by which the coded step misses the wanted one */
#define FEC_SHARE 0.72f      /* of a frame's bits, for its in-band FEC in the next packet */
#define FEC_ROOM 0.45f       /* the most of a packet that FEC may take, so that it never outweighs the original */
#define FEC_WORTH 1.1f       /* FEC needs this many times the bits of its side information */
#define LEAST_RISK 0.4f      /* LTP carries a loss on into later frames, so it must pay well even if none is expected */
#define AIM_UNDER 0.3f       /* bytes; one too many costs another attempt, and one too few nothing */
#define FLATTEST 0.02f       /* the least share of bits that a quality is taken to save, so that no change is wild */
#define LEAST_RETREAT 0.125f /* in qualities, once two attempts have been too large; it then doubles */
#define BAND_BITS 8.5f       /* with fewer for each band of a frame, bits are scarce */
enum { ATTEMPTS = 10, OVERRUN = 8 }; /* the coder writes zeros past a packet's end, which it then takes back */

/* By complexity. */
static const struct {
    int pitch_rate, paths;
    float beam;
    bool tries_edges;
} efforts[3] = {{4000, 2, 1.0f, false}, {8000, 4, 1.2f, false}, {16000, SBB_STATES, 1.5f, true}};

void sbb_make_frame_encoder(sbb_arena *arena, const sbb_frame_design *design, sbb_frame_encoder *encoder)
{
    const sbb_header *header = &design->header;
    const int complexity = design->settings.complexity, spacing = 1 + 2 * header->reach + header->frame_length;
    const sbb_geometry *geometry = sbb_make_geometry(arena, header);
    const sbb_frame_syntax syntax = sbb_make_frame_syntax(arena, header, geometry);
    const sbb_frame_synthesis synthesis = sbb_make_frame_synthesis(arena, header, geometry, 0);
    const sbb_vad vad = header->sid_interval ? sbb_make_vad(arena, header, geometry) : (sbb_vad){.geometry = NULL};
    sbb_analysis analysis = {.geometry = geometry, .spacing = spacing, .tries_edges = efforts[complexity].tries_edges};
    analysis.pitch = sbb_make_pitch_search(header, efforts[complexity].pitch_rate, !complexity);
    analysis.tree = sbb_make_tree(arena, header, geometry);
    analysis.earlier_steps = SBB_TAKE(arena, float, header->channels * SBB_FRAME_BANDS);
    const size_t for_trellis = sbb_trellis_scratch(header, efforts[complexity].paths);
    analysis.scratch = sbb_take(arena, SBB_MAX(sbb_analysis_scratch(header, analysis.pitch), for_trellis));
    sbb_analysed *analysed = sbb_make_analysed(arena, header), *earlier = sbb_make_analysed(arena, header);
    sbb_real *window = SBB_TAKE(arena, sbb_real, header->channels * spacing);
    uint8_t *rows = SBB_TAKE(arena, uint8_t, header->channels * header->frame_length);
    uint8_t *packet = SBB_TAKE(arena, uint8_t, header->most_bytes + OVERRUN);
    if (!encoder)
        return;
    encoder->settings = design->settings;
    encoder->first_bitrate = design->settings.bitrate;
    encoder->geometry = geometry;
    encoder->syntax = syntax;
    encoder->synthesis = synthesis;
    encoder->vad = vad;
    encoder->analysis = analysis;
    encoder->analysis.synthesis = &encoder->synthesis;
    encoder->analysis.x = window + 1 + header->reach;
    encoder->window = window;
    encoder->analysed = analysed;
    encoder->earlier = earlier;
    encoder->rows = rows;
    encoder->packet = packet;
    sbb_price_gains(&encoder->analysis);
    sbb_start_trellis(&encoder->trellis, syntax.priors, efforts[complexity].beam, efforts[complexity].paths);
    sbb_start_rate_control(&encoder->control, (float)header->rate, header->frame_length,
                           (float)design->settings.bitrate);
}

void sbb_change_bitrate(sbb_frame_encoder *encoder, sbb_real bitrate)
{
    const sbb_geometry *geometry = encoder->geometry;
    encoder->settings.bitrate = bitrate;
    sbb_change_rate(&encoder->control, (float)bitrate);
    const float needed = BAND_BITS * (float)(geometry->channels * geometry->bands) / encoder->control.per_frame;
    encoder->scarcity = sbb_log2(sbb_maxf(sbb_minf(needed, (float)(encoder->first_bitrate / bitrate)), 1));
    /* The header fixes how much noise fills the zeros, and a lower rate needs less. Lower levels have that effect. */
    const float fill = (float)sbb_shaping_for(&encoder->settings).fill;
    encoder->level_offset = 8 * sbb_log2(sbb_minf(fill / (float)geometry->shaping.fill, 1));
}

static int32_t *quantised_values(const sbb_frame_encoder *encoder) { return (void *)encoder->geometry->work; }

/* The packet's size if it ended here. */
static int closing_size(const sbb_frame_encoder *encoder)
{
    sbb_coder coder = encoder->syntax.coder;
    return SBB_HEAD + sbb_max((int)sbb_finish_writing(&coder), 1);
}

/* Returns the closing size. If `finely`, the price of a bit makes up the difference between two steps. */
static int write_at(sbb_frame_encoder *encoder, sbb_analysed *analysed, float quality, bool finely)
{
    sbb_frame *frame = &analysed->frame;
    const float unit = (float)encoder->geometry->shaping.step_unit;
    const float wanted = sbb_clampf((float)frame->peak - sbb_step_at(analysed, quality), -128, 200) / unit;
    frame->snr = sbb_round(wanted);
    const float slope = finely ? SLOPE * sbb_exp2f(SLOPE_FOLLOWING * unit * ((float)frame->snr - wanted)) : SLOPE;
    sbb_quantise(&encoder->trellis, &encoder->syntax, frame, analysed->targets, slope, quantised_values(encoder),
                 encoder->rows, encoder->analysis.scratch);
    sbb_write_values(&encoder->syntax, frame, quantised_values(encoder), encoder->rows);
    encoder->quality = quality;
    return closing_size(encoder);
}

/* How far to move the quality, for a packet of `size` bytes to lose `excess` of them. */
static float quality_change(const sbb_demand *demand, float quality, int size, float excess)
{
    const int index = sbb_clamp((int)quality, 1, SBB_QUALITIES - 2);
    const float saved = (sbb_estimate_bits(demand, index - 1) - sbb_estimate_bits(demand, index + 1)) / 2;
    return excess / (sbb_maxf(saved / sbb_estimate_bits(demand, index), FLATTEST) * (float)size);
}

/* Writes the values at `quality`, or at whatever quality keeps the packet within `most` bytes. If `filling`, it also
 * tries to come close to that size. Returns false if no quality will do. */
static bool write_values_within(sbb_frame_encoder *encoder, sbb_analysed *analysed, float quality, int most,
                                bool filling)
{
    const sbb_coder before = encoder->syntax.coder;
    const int side = closing_size(encoder), spare = 3 + most / 50;
    float fitting = -1, over = -1;
    if (side > most || (analysed->frame.top > 1 && 4 * (side - SBB_HEAD) > 3 * (most - SBB_HEAD)))
        return false;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        const int size = write_at(encoder, analysed, quality, filling);
        if (size <= most && (!filling || size >= most - spare * (1 + attempt) || attempt >= 2 || !analysed->frame.top))
            return true;
        encoder->syntax.coder = before;
        if (size > most && fitting >= 0 && attempt >= 2)
            return write_at(encoder, analysed, fitting, filling) <= most;
        *(size <= most ? &fitting : &over) = quality;
        float change =
            quality_change(&analysed->demand, quality, size, (float)(size - most) + (float)spare / 2 + AIM_UNDER);
        if (size > most && attempt >= 2)
            change = sbb_maxf(change, LEAST_RETREAT) * (float)(1 << (attempt - 2));
        quality = sbb_maxf(quality + sbb_maxf(change, -8), (float)sbb_finest_quality(&analysed->demand));
        if (fitting >= 0 && over >= 0 && !(over < quality && quality < fitting))
            quality = (over + fitting) / 2;
    }
    return false;
}

/* If no step fits, the bands go from the top, and last of all the overlap. */
static void write_frame(sbb_frame_encoder *encoder, int quality, int most)
{
    const sbb_coder before = encoder->syntax.coder;
    sbb_analysed *analysed = encoder->analysed;
    encoder->syntax.wanted_levels = analysed->levels;
    for (;; analysed->frame.top = analysed->frame.top * 2 / 3) {
        sbb_code_side(&encoder->syntax, &analysed->frame, false);
        if (write_values_within(encoder, analysed, (float)quality, most, encoder->settings.constant))
            return;
        encoder->syntax.coder = before;
        if (!analysed->frame.top)
            break;
    }
    analysed->frame.segments[0].left = (int16_t)(encoder->geometry->edge_count - 1); /* the cheapest */
    sbb_code_side(&encoder->syntax, &analysed->frame, false);
}

/* Returns its bytes. A frame whose share would go on the envelope alone is better left to concealment. */
static int write_fec(sbb_frame_encoder *encoder, int most)
{
    const sbb_coder before = encoder->syntax.coder;
    sbb_analysed *earlier = encoder->earlier;
    const float bits = sbb_minf(FEC_SHARE * encoder->earlier_bits, 8 * FEC_ROOM * (float)(most - 8));
    if (encoder->settings.expected_loss > 0 && earlier->frame.top && !earlier->frame.is_comfort &&
        bits > FEC_WORTH * earlier->demand.side_bits) {
        /* With a variable rate, the estimates are corrected for whole packets, which hold FEC too. */
        const float scale = encoder->settings.constant ? 1 : 1 + FEC_SHARE;
        const int quality = sbb_quality_within(&encoder->control, &earlier->demand, scale * bits);
        sbb_code_has_fec(&encoder->syntax, true);
        encoder->syntax.wanted_levels = earlier->levels;
        sbb_code_side(&encoder->syntax, &earlier->frame, true);
        if (write_values_within(encoder, earlier, (float)quality, most / 2, false))
            return closing_size(encoder) - SBB_HEAD;
        encoder->syntax.coder = before;
    }
    sbb_code_has_fec(&encoder->syntax, false);
    return 0;
}

static int quality_for(sbb_frame_encoder *encoder, int bytes)
{
    const sbb_demand *demand = &encoder->analysed->demand;
    return encoder->settings.constant ? sbb_quality_within(&encoder->control, demand, (float)(8 * bytes))
                                      : sbb_choose_quality(&encoder->control, demand);
}

static void write_sound(sbb_frame_encoder *encoder, int most)
{
    encoder->syntax.level_offset = encoder->level_offset;
    encoder->syntax.scarcity = encoder->analysed->scarcity = encoder->scarcity;
    const int fec = write_fec(encoder, most);
    encoder->analysis.risk =
        LEAST_RISK * (1 - 0.7f * sbb_minf(encoder->scarcity, 1)) + (float)encoder->settings.expected_loss;
    sbb_survey_frame(&encoder->analysis, encoder->analysed);
    sbb_analyse_frame(&encoder->analysis, encoder->analysed, quality_for(encoder, most - fec));
    const int quality = quality_for(encoder, most - fec);
    sbb_trim_bands(encoder->geometry, encoder->analysed, quality);
    write_frame(encoder, quality, most);
    const int size = closing_size(encoder);
    encoder->earlier_bits = (float)(8 * (size - fec));
    sbb_account_for_frame(&encoder->control, &encoder->analysed->demand,
                          sbb_round(sbb_clampf(encoder->quality, 0, SBB_QUALITIES - 1)),
                          encoder->settings.constant ? encoder->earlier_bits : (float)(8 * size));
}

static void write_sid(sbb_frame_encoder *encoder, int most)
{
    const sbb_coder before = encoder->syntax.coder;
    sbb_frame *frame = &encoder->analysed->frame;
    sbb_describe_pause(&encoder->vad, encoder->analysed);
    encoder->syntax.wanted_levels = encoder->analysed->levels;
    encoder->syntax.level_offset = encoder->syntax.scarcity = 0;
    for (sbb_code_sid(&encoder->syntax, frame); closing_size(encoder) > most && frame->top;) {
        encoder->syntax.coder = before;
        if (!--frame->top)
            frame->segments[0].left = (int16_t)(encoder->geometry->edge_count - 1);
        sbb_code_sid(&encoder->syntax, frame);
    }
    sbb_account_for_pause(&encoder->control, (float)(8 * closing_size(encoder)));
}

static size_t write_packet(sbb_frame_encoder *encoder, sbb_preamble preamble)
{
    const sbb_geometry *geometry = encoder->geometry;
    const int share = sbb_bytes_per_frame(&encoder->settings, encoder->settings.bitrate);
    const int allowed =
        encoder->settings.constant ? share : sbb_max((int)(sbb_allowance(&encoder->control) / 8), share);
    const int most = sbb_min(allowed, geometry->packet_bytes);
    sbb_start_writing(&encoder->syntax.coder, encoder->packet + SBB_HEAD, geometry->packet_bytes + OVERRUN - SBB_HEAD);
    sbb_code_preamble(&encoder->syntax, preamble);
    (preamble.is_sid ? write_sid : write_sound)(encoder, most);

    const int used = SBB_HEAD + sbb_max((int)sbb_finish_writing(&encoder->syntax.coder), 0);
    const int size = sbb_max(used, encoder->settings.constant ? most : SBB_HEAD + 1);
    memset(encoder->packet + used, 0, (size_t)(size - used));
    sbb_write_head(geometry, encoder->packet, (size_t)size, encoder->number);
    return (size_t)size;
}

size_t sbb_encode_frame(sbb_frame_encoder *encoder, int length)
{
    const sbb_geometry *geometry = encoder->geometry;
    sbb_analysed *analysed = encoder->analysed, *earlier = encoder->earlier;
    size_t size = 0;
    sbb_transform_whole(&encoder->analysis, analysed);
    const bool is_pause =
        geometry->sid_interval &&
        sbb_detect_pause(&encoder->vad, analysed->targets, sbb_frame_input(encoder, 0), encoder->analysis.spacing);
    if (is_pause && earlier->frame.is_comfort && encoder->unsent + 1 < geometry->sid_interval && length == SBB_WHOLE) {
        sbb_account_for_pause(&encoder->control, 0);
        sbb_synthesize_comfort(&encoder->synthesis, &earlier->frame, encoder->number);
        encoder->unsent++;
    } else {
        size = write_packet(encoder, (sbb_preamble){length, is_pause, encoder->unsent});
        sbb_synthesize(&encoder->synthesis, &analysed->frame, quantised_values(encoder), encoder->number, NULL);
        encoder->analysed = earlier;
        encoder->earlier = analysed;
        encoder->unsent = 0;
    }
    sbb_finish_frame(&encoder->synthesis, NULL);
    for (int channel = 0; channel < geometry->channels; channel++) {
        sbb_real *window = encoder->window + channel * encoder->analysis.spacing;
        memmove(window, window + geometry->length, sizeof *window * (size_t)(1 + 2 * geometry->reach));
    }
    encoder->number = (encoder->number + 1) & (SBB_NUMBERS - 1);
    return size;
}
#endif
