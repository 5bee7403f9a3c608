#include "frame_synthesis.h"

#include "../dsp/bands.h"

sbb_frame_synthesis sbb_make_frame_synthesis(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry,
                                             int history)
{
    const int for_pitch = header->longest_lag + header->longest_lag / SBB_PLC_SPAN_DIVISOR + SBB_LTP_TAPS;
    const int past = sbb_max(for_pitch, history) + header->reach;
    const int spacing = past + header->frame_length + header->reach;
    sbb_real *signal = SBB_TAKE(arena, sbb_real, header->channels * spacing);
    return (sbb_frame_synthesis){geometry,
                                 signal ? signal + past : NULL,
                                 past,
                                 spacing,
                                 0,
                                 false,
                                 SBB_TAKE(arena, sbb_real, header->channels * header->frame_length)};
}

void sbb_clear_synthesis(sbb_frame_synthesis *synthesis)
{
    memset(synthesis->signal - synthesis->past, 0,
           sizeof(sbb_real) * (size_t)(synthesis->geometry->channels * synthesis->spacing));
    synthesis->overlap = synthesis->concealed = false;
}

/* Cubic interpolation for a fractional lag of `phase` quarter samples. `x` may overlap `out` from behind. */
SBB_INLINE void interpolate(const sbb_real *x, int phase, sbb_real *out, int count)
{
    static const int16_t taps[4][SBB_LTP_TAPS] = {
        {0, 0, 128, 0}, {-3, 29, 111, -9}, {-8, 72, 72, -8}, {-9, 111, 29, -3}};
    const sbb_real a = SBB_REAL(taps[phase][0]) / 128, b = SBB_REAL(taps[phase][1]) / 128;
    const sbb_real c = SBB_REAL(taps[phase][2]) / 128, d = SBB_REAL(taps[phase][3]) / 128;
    for (ptrdiff_t n = 0; n < count; n++)
        out[n] = a * x[n] + b * x[n + 1] + c * x[n + 2] + d * x[n + 3];
}

sbb_real *sbb_predict_ltp(sbb_frame_synthesis *synthesis, int channel, int lag, int start)
{
    const sbb_geometry *geometry = synthesis->geometry;
    const sbb_real *x = synthesis->signal + channel * synthesis->spacing + start;
    sbb_real *out = sbb_ltp_buffer(geometry) + start;
    /* The first part is filtered from the history. The rest repeats the output itself, so the last few samples of the
     * history are copied in front of that. */
    const int back = (lag >> 2) + 2, kept = SBB_LTP_TAPS - 1, count = geometry->length + geometry->reach - start;
    const int first = sbb_min(back - kept, count);
    memcpy(out - kept, x - kept, sizeof(sbb_real) * (size_t)kept);
    interpolate(x - back, lag & 3, out, first);
    interpolate(out - kept, lag & 3, out + first, count - first);
    return out - start;
}

/* Dequantises one band in all segments, and fills its zeros with noise up to the energy that the envelope gives. */
static void restore_band(const sbb_geometry *geometry, const sbb_frame *frame, int channel, int band,
                         const int32_t *values, uint32_t seed, sbb_real *out)
{
    sbb_tile tiles[SBB_MAX_SEGMENTS];
    sbb_real missing = 0, room = SBB_TINY;
    for (int i = 0; i < frame->count; i++) {
        sbb_tile tile = sbb_tile_of(geometry, frame, i, channel, band);
        const sbb_real level = sbb_amplitude(tile.level), step = sbb_amplitude(tile.step);
        sbb_real energy = 0;
        int zeros = 0;
        tile.first += geometry->starts[frame->segments[i].node];
        tile.end += geometry->starts[frame->segments[i].node];
        for (int k = tile.first; k < tile.end; k++) {
            out[k] = (sbb_real)values[k] * step;
            energy += out[k] * out[k];
            zeros += !values[k];
        }
        missing += level * level * (sbb_real)(tile.end - tile.first) * (sbb_real)geometry->shaping.fill / 32 - energy;
        room += level * level * (sbb_real)zeros;
        tiles[i] = tile;
    }
    if (missing <= 0)
        return;
    /* Near zero the square root would magnify rounding errors, and decoders would differ. So it is linear there. */
    const sbb_real ratio = SBB_MIN(missing / room, 4), root = sbb_sqrt(ratio), share = SBB_MIN(root, 32 * ratio);
    for (int i = 0; i < frame->count; i++) {
        const sbb_real wanted = share * sbb_amplitude(tiles[i].level);
        const sbb_real most = sbb_amplitude(tiles[i].step) * (sbb_real)geometry->shaping.fill_limit / 32;
        const sbb_real noise = SBB_MIN(wanted, most);
        for (int k = tiles[i].first; k < tiles[i].end; k++)
            out[k] += noise * (sbb_real)sbb_noise_sign(&seed, !values[k]);
    }
}

static void fill_with_comfort(const sbb_geometry *geometry, const sbb_frame *frame, int channel, int band,
                              uint32_t seed, sbb_real *out)
{
    /* The seeds of successive frames lie a constant apart, which would make a steady noise ring. So mix their bits. */
    seed = sbb_first_seed(seed ^ seed >> 15);
    seed ^= seed >> 13;
    const sbb_real level = sbb_amplitude(frame->levels[channel][band]);
    for (int i = 0; i < frame->count; i++) {
        const int node = frame->segments[i].node;
        for (int k = geometry->edges[node][band]; k < geometry->edges[node][band + 1]; k++)
            out[geometry->starts[node] + k] = level * (sbb_real)sbb_noise_sign(&seed, true);
    }
}

static void restore_channel(sbb_frame_synthesis *synthesis, const sbb_frame *frame, int channel, const int32_t *values,
                            int number)
{
    const sbb_geometry *geometry = synthesis->geometry;
    const sbb_taper left = geometry->tapers[frame->segments[0].left];
    sbb_real *x = synthesis->signal + channel * synthesis->spacing;
    if (synthesis->concealed) { /* the concealed signal supplies the lost half of the overlap */
        sbb_fold(x - left.overlap, left.overlap, SBB_NO_TAPER, left, synthesis->spare);
        memcpy(x - left.overlap, synthesis->spare, sizeof(sbb_real) * (size_t)left.overlap);
    }
    memset(x, 0, sizeof(sbb_real) * (size_t)geometry->length);
    for (int band = 0; band < frame->top; band++) {
        const uint32_t seed = sbb_first_seed((uint32_t)(number << 8 | channel << 5 | band));
        if (frame->is_comfort)
            fill_with_comfort(geometry, frame, channel, band, seed, x);
        else
            restore_band(geometry, frame, channel, band, values, seed, x);
    }
    for (int i = 0; channel % 2 && i < frame->count; i++) {
        const uint16_t *edges = geometry->edges[frame->segments[i].node];
        sbb_real *own = x + geometry->starts[frame->segments[i].node];
        for (int band = 0; band < frame->top; band++)
            sbb_rotate(own - synthesis->spacing + edges[band], own + edges[band], edges[band + 1] - edges[band],
                       -frame->angles[channel / 2][band]);
    }
}

static void invert_channel(sbb_frame_synthesis *synthesis, const sbb_frame *frame, int channel, const sbb_real *boosts)
{
    const sbb_geometry *geometry = synthesis->geometry;
    const int start = -geometry->overlaps[frame->segments[0].left];
    if (frame->lag)
        sbb_transform_frame(geometry, frame, sbb_predict_ltp(synthesis, channel, frame->lag, start), synthesis->spare);
    for (const sbb_segment *each = frame->segments; each < frame->segments + frame->count; each++) {
        const uint16_t *edges = geometry->edges[each->node];
        const sbb_real *predicted = synthesis->spare + geometry->starts[each->node];
        sbb_real *x = synthesis->signal + channel * synthesis->spacing + geometry->starts[each->node];
        for (int band = 0; band < frame->top; band++) {
            const sbb_real gain = sbb_ltp_gain(frame->gains[band]) * (boosts ? boosts[band] : 1);
            for (int k = edges[band], end = frame->gains[band] ? edges[band + 1] : 0; k < end; k++)
                x[k] += gain * predicted[k];
        }
        sbb_dct4(geometry->plans[each->node], x, x, geometry->work);
        sbb_unfold(x, geometry->tapers[each->left]);
    }
}

void sbb_synthesize(sbb_frame_synthesis *synthesis, const sbb_frame *frame, const int32_t *values, int number,
                    const sbb_real *boosts)
{
    const sbb_geometry *geometry = synthesis->geometry;
    for (int channel = 0; channel < geometry->channels; channel++)
        restore_channel(synthesis, frame, channel, values + channel * geometry->length, number);
    for (int channel = 0; channel < geometry->channels; channel++)
        invert_channel(synthesis, frame, channel, boosts);
    synthesis->overlap = frame->segments[frame->count - 1].right;
    synthesis->concealed = false;
}

void sbb_synthesize_comfort(sbb_frame_synthesis *synthesis, sbb_frame *sid, int number)
{
    sid->segments[0].left = (int16_t)synthesis->overlap;
    sbb_synthesize(synthesis, sid, (void *)synthesis->geometry->work, number, NULL);
}

void sbb_finish_frame(sbb_frame_synthesis *synthesis, sbb_real *samples)
{
    const int channels = synthesis->geometry->channels, length = synthesis->geometry->length;
    const int reach = synthesis->geometry->reach, past = synthesis->past;
    for (int channel = 0; channel < channels; channel++) {
        sbb_real *x = synthesis->signal + channel * synthesis->spacing;
        for (int n = 0; samples && n < length; n++)
            samples[n * channels + channel] = x[n - reach];
        memmove(x - past, x - past + length, sizeof(sbb_real) * (size_t)(past + reach));
    }
}
