#include "frame_vad.h"

#include "../dsp/bands.h"

#ifndef SBB_DECODER_ONLY
#define HANGOVER_SECONDS 0.2f
#define LOUDER_SECONDS 1.0f   /* the hangover for a steady sound that is louder than the last pause */
#define LOUDER 2.0f           /* in energy, on average over the bands */
#define MEAN_SECONDS 0.4f     /* the time constant of the means */
#define OUTLIER_SECONDS 0.06f /* a click this short does not end a pause */
#define TOLERANCE 1.3f        /* a real room's energy wanders by this factor */
#define UNUSUAL 4.0f          /* in a restless room, a change is this many times the usual distance */
#define FAINTEST 1e-15f       /* the energy of SBB_QUIETEST */

sbb_vad sbb_make_vad(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry)
{
    sbb_vad vad = {.geometry = geometry};
    vad.energies = SBB_TAKE(arena, float, header->channels * SBB_FRAME_BANDS);
    vad.room = SBB_TAKE(arena, float, header->channels * SBB_FRAME_BANDS);
    vad.now = SBB_TAKE(arena, float, header->channels * SBB_FRAME_BANDS);
    vad.products = SBB_TAKE(arena, float, header->channels / 2 * SBB_FRAME_BANDS);
    vad.tonality = SBB_TAKE(arena, sbb_tonality, header->channels);
    for (int channel = 0; vad.tonality && channel < header->channels; channel++)
        sbb_start_tonality(&vad.tonality[channel], (float)header->rate);
    return vad;
}

static int frames_in(const sbb_vad *vad, float seconds)
{
    return sbb_max(sbb_round(seconds * (float)vad->geometry->rate / (float)vad->geometry->length), 1);
}

static float mean_product(const sbb_geometry *geometry, const sbb_real *x, const sbb_real *y, int band)
{
    const int first = geometry->edges[1][band], width = geometry->edges[1][band + 1] - first;
    return sbb_dot_reals(x + first, y + first, width) / (float)width;
}

/* How far this frame's energies in one channel lie from the means, as a log-likelihood ratio. A band of steady
 * Gaussian noise adds less than a half on average. It is given fewer degrees of freedom than it has coefficients, since
 * real noise is not flat inside a band, and least of all in the first. */
static float distance_of(const sbb_vad *vad, int channel)
{
    const sbb_geometry *geometry = vad->geometry;
    const float trust = (float)vad->steady / (float)(vad->steady + 2); /* a mean of few frames is noisy itself */
    float distance = 0;
    for (int band = 0; band < geometry->bands; band++) {
        const int index = channel * SBB_FRAME_BANDS + band;
        const int freedom = band ? sbb_min(geometry->edges[1][band + 1] - geometry->edges[1][band], 10) : 1;
        const float raw = sbb_minf(vad->now[index], 1e6f * vad->energies[index]) / vad->energies[index];
        const float ratio = raw > 1 ? sbb_maxf(raw / TOLERANCE, 1) : sbb_clampf(raw * TOLERANCE, 1e-3f, 1);
        distance += (float)freedom / 2 * (ratio - 1 - 0.6931472f * sbb_log2(ratio));
    }
    return trust * distance;
}

static void add_to_means(sbb_vad *vad, const sbb_real *coefficients, float distance)
{
    const sbb_geometry *geometry = vad->geometry;
    const float share = 1 / (float)sbb_min(vad->steady + 1, frames_in(vad, MEAN_SECONDS)), kept = 1 - share;
    vad->usual = vad->steady ? kept * vad->usual + share * distance : 0;
    vad->steady += vad->steady < 1 << 20;
    for (int channel = 0; channel < geometry->channels; channel++) {
        const sbb_real *x = coefficients + channel * geometry->length;
        float *energies = vad->energies + channel * SBB_FRAME_BANDS;
        float *products = vad->products + channel / 2 * SBB_FRAME_BANDS;
        for (int band = 0; band < geometry->bands; band++) {
            energies[band] = kept * energies[band] + share * vad->now[channel * SBB_FRAME_BANDS + band];
            if (channel % 2)
                products[band] = kept * products[band] + share * mean_product(geometry, x - geometry->length, x, band);
        }
    }
}

static bool is_louder_than_room(const sbb_vad *vad)
{
    for (int channel = 0; vad->knows_room && channel < vad->geometry->channels; channel++) {
        float total = 0;
        for (int i = channel * SBB_FRAME_BANDS, end = i + vad->geometry->bands; i < end; i++)
            total += sbb_clampf(vad->energies[i], vad->room[i], 1e3f * vad->room[i]) / vad->room[i];
        if (total > LOUDER * (float)vad->geometry->bands)
            return true;
    }
    return false;
}

/* Measures the frame, and returns its distance from the means in the channel where that is largest. */
static float measure_frame(sbb_vad *vad, const sbb_real *coefficients, const sbb_real *samples, int spacing)
{
    const sbb_geometry *geometry = vad->geometry;
    float distance = 0;
    for (int channel = 0; channel < geometry->channels; channel++) {
        const sbb_real *x = coefficients + channel * geometry->length;
        for (int band = 0; band < geometry->bands; band++)
            vad->now[channel * SBB_FRAME_BANDS + band] = mean_product(geometry, x, x, band) + FAINTEST;
        sbb_add_to_tonality(&vad->tonality[channel], samples + channel * spacing, geometry->length);
        distance = sbb_maxf(distance, vad->steady ? distance_of(vad, channel) : SBB_HUGE);
    }
    return distance;
}

static void start_anew(sbb_vad *vad)
{
    vad->steady = vad->outliers = vad->has_paused = 0;
    vad->hangover = frames_in(vad, HANGOVER_SECONDS) - 1;
    for (int channel = 0; channel < vad->geometry->channels; channel++)
        sbb_clear_tonality(&vad->tonality[channel]);
}

bool sbb_detect_pause(sbb_vad *vad, const sbb_real *coefficients, const sbb_real *samples, int spacing)
{
    const float distance = measure_frame(vad, coefficients, samples, spacing);
    const float least = 9 + 0.4f * (float)vad->geometry->bands;
    const bool is_louder = is_louder_than_room(vad), is_room = vad->knows_room && !is_louder;
    const bool changed = distance > sbb_clampf(is_room ? UNUSUAL * vad->usual : 0, least, 2 * least);
    vad->outliers = sbb_max(vad->outliers + (changed ? 2 : -1), 0);
    if (changed && vad->has_paused && vad->outliers <= 2 * frames_in(vad, OUTLIER_SECONDS)) {
        vad->hangover = sbb_max(vad->hangover, vad->outliers / 2 - 1);
        return false;
    }
    if (changed)
        start_anew(vad);
    add_to_means(vad, coefficients, distance);
    for (int channel = 0; !vad->hangover && channel < vad->geometry->channels; channel++)
        if (sbb_has_tones(&vad->tonality[channel]))
            vad->hangover = frames_in(vad, HANGOVER_SECONDS);
    if (vad->hangover) {
        vad->hangover--;
        return false;
    }
    if (is_louder && vad->steady < frames_in(vad, LOUDER_SECONDS))
        return false;
    memcpy(vad->room, vad->energies, sizeof(float) * (size_t)(vad->geometry->channels * SBB_FRAME_BANDS));
    return vad->knows_room = vad->has_paused = true;
}

void sbb_describe_pause(const sbb_vad *vad, sbb_analysed *sid)
{
    const sbb_geometry *geometry = vad->geometry;
    for (int channel = 0; channel < geometry->channels; channel += 2)
        for (int band = 0, angle = SBB_ANGLES / 4; band < geometry->bands; band++) {
            const int first = channel * SBB_FRAME_BANDS + band, second = first + SBB_FRAME_BANDS;
            float energy = vad->energies[first];
            if (channel + 1 < geometry->channels) {
                const sbb_moments moments = {energy, vad->products[channel / 2 * SBB_FRAME_BANDS + band],
                                             vad->energies[second]};
                sid->frame.angles[channel / 2][band] = (int8_t)(angle = sbb_next_angle(angle, moments, 256));
                energy = sbb_maxf(sbb_energy_at(moments, angle), FAINTEST);
                sid->levels[second] = 4 * sbb_log2(sbb_maxf(moments.xx + moments.yy - energy, FAINTEST));
            }
            sid->levels[first] = 4 * sbb_log2(energy);
        }
    sbb_round_levels(geometry, sid);
}
#endif
