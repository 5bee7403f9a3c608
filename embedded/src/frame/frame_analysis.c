#include "frame_analysis.h"

#include "../bitstream/range_coder.h"
#include "../dsp/bands.h"
#include "frame_model.h"

#ifndef SBB_DECODER_ONLY
#define GAIN_SCALE 1.6f   /* a step, in the units of the rate cost, when the gains are chosen */
#define SEARCH_SCALE 2.0f /* and when the windows are */
#define GAIN_WORTH 1.5f   /* a bit saved by prediction, in bits of side information: it also lowers the error */
#define LAG_BITS 10.3f
#define STEP_MEMORY 0.53f /* how far a quieter frame before holds the search's steps down */
/* The next frame pays for a short overlap too, and cannot be asked. So this one is charged for it. */
#define SHORT_EDGE_SHARE 0.018f
#define SHORT_EDGE_BITS 5.0f

size_t sbb_analysis_scratch(const sbb_header *header, sbb_pitch_search pitch)
{
    const size_t frame = sizeof(sbb_real) * (size_t)header->frame_length, search = sbb_pitch_scratch(header, pitch);
    return SBB_MAX(SBB_MAX(frame, search), SBB_QUALITIES * sizeof(int32_t));
}

void sbb_price_gains(sbb_analysis *analysis)
{
    for (int before = 0; before <= SBB_LTP_GAINS; before++) {
        float *prices = analysis->gain_prices[before], reached = 0;
        for (int gain = 0; gain < SBB_LTP_GAINS - 1; gain++) {
            const float stronger = (float)sbb_trained_priors.flags[SBB_STRONGER + 3 * before + gain] / SBB_CERTAIN;
            prices[gain] = reached - sbb_log2(1 - stronger);
            prices[gain + 1] = reached -= sbb_log2(stronger);
        }
    }
}

static void use_one_window(const sbb_analysis *analysis, sbb_frame *frame, int right)
{
    frame->count = 1;
    frame->segments[0] = (sbb_segment){1, (int16_t)analysis->synthesis->overlap, (int16_t)right, 0, 0};
}

static void transform_input(const sbb_analysis *analysis, sbb_analysed *analysed)
{
    const sbb_geometry *geometry = analysis->geometry;
    for (int channel = 0; channel < geometry->channels; channel++)
        sbb_transform_frame(geometry, &analysed->frame, analysis->x + channel * analysis->spacing,
                            analysed->targets + channel * geometry->length);
}

static void transform_prediction(const sbb_analysis *analysis, const sbb_frame *frame)
{
    const sbb_geometry *geometry = analysis->geometry;
    const int start = -geometry->overlaps[frame->segments[0].left];
    for (int channel = 0; frame->lag && channel < geometry->channels; channel++)
        sbb_transform_frame(geometry, frame, sbb_predict_ltp(analysis->synthesis, channel, frame->lag, start),
                            analysis->synthesis->spare + channel * geometry->length);
}

static void subtract_prediction(const sbb_analysis *analysis, sbb_analysed *analysed)
{
    const sbb_geometry *geometry = analysis->geometry;
    const sbb_frame *frame = &analysed->frame;
    for (int i = 0; frame->lag && i < frame->count; i++)
        for (int channel = 0; channel < geometry->channels; channel++) {
            const int node = frame->segments[i].node, start = channel * geometry->length + geometry->starts[node];
            const sbb_real *predicted = analysis->synthesis->spare + start;
            sbb_real *targets = analysed->targets + start;
            for (int band = 0; band < geometry->ltp_bands; band++) {
                const sbb_real gain = sbb_ltp_gain(frame->gains[band]);
                for (int k = geometry->edges[node][band], end = geometry->edges[node][band + 1]; k < end; k++)
                    targets[k] -= gain * predicted[k];
            }
        }
}

static void rotate_pairs(const sbb_geometry *geometry, sbb_analysed *analysed)
{
    const sbb_frame *frame = &analysed->frame;
    for (int pair = 0; pair < geometry->channels / 2; pair++)
        for (const sbb_segment *each = frame->segments; each < frame->segments + frame->count; each++) {
            const uint16_t *edges = geometry->edges[each->node];
            sbb_real *first = analysed->targets + 2 * pair * geometry->length + geometry->starts[each->node];
            for (int band = 0; band < geometry->bands; band++)
                sbb_rotate(first + edges[band], first + geometry->length + edges[band], edges[band + 1] - edges[band],
                           frame->angles[pair][band]);
        }
}

/* Makes the targets again, for the frame's present segments. */
static void transform_again(const sbb_analysis *analysis, sbb_analysed *analysed)
{
    transform_input(analysis, analysed);
    transform_prediction(analysis, &analysed->frame);
    subtract_prediction(analysis, analysed);
    rotate_pairs(analysis->geometry, analysed);
}

/* The bits of one band of all channels, under each gain. */
static void cost_gains(const sbb_analysis *analysis, const sbb_analysed *analysed, int quality, int band, float *costs)
{
    const sbb_geometry *geometry = analysis->geometry;
    const int first = geometry->edges[1][band], width = geometry->edges[1][band + 1] - first;
    sbb_real *residual = analysis->scratch;
    memset(costs, 0, SBB_LTP_GAINS * sizeof *costs);
    for (int channel = 0; channel < geometry->channels; channel++) {
        const sbb_real *targets = analysed->targets + channel * geometry->length + first;
        const sbb_real *predicted = analysis->synthesis->spare + channel * geometry->length + first;
        const float step = sbb_maxf(sbb_band_step(analysed, quality, channel, band), (float)analysed->frame.peak - 200);
        const sbb_real scale = (sbb_real)(GAIN_SCALE * sbb_exp2f(-step / 8));
        for (int gain = 0; gain < SBB_LTP_GAINS; gain++) {
            for (int k = 0; k < width; k++)
                residual[k] = (targets[k] - sbb_ltp_gain(gain) * predicted[k]) * scale;
            costs[gain] += sbb_rate_cost(residual, width);
        }
    }
}

/* The cheapest run of gains across the bands, by the Viterbi algorithm. It drops the lag if that saves nothing. */
static void choose_gains(const sbb_analysis *analysis, sbb_analysed *analysed, int quality)
{
    sbb_frame *frame = &analysed->frame;
    const uint16_t *edges = analysis->geometry->edges[1];
    const int bands = frame->lag ? sbb_min(analysis->geometry->ltp_bands, frame->top) : 0;
    int8_t sources[SBB_FRAME_BANDS][SBB_LTP_GAINS];
    float totals[SBB_LTP_GAINS + 1] = {SBB_HUGE, SBB_HUGE, SBB_HUGE, SBB_HUGE, 0};
    for (int band = 0; band < bands; band++) {
        float costs[SBB_LTP_GAINS], extended[SBB_LTP_GAINS + 1];
        cost_gains(analysis, analysed, quality, band, costs);
        const float at_stake = analysis->risk * sbb_minf(costs[0], (float)(edges[band + 1] - edges[band]));
        for (int gain = 0; gain < SBB_LTP_GAINS; gain++) {
            const float factor = (float)sbb_ltp_gain(gain);
            int best = 0;
            for (int before = 1; before <= SBB_LTP_GAINS; before++)
                if (totals[before] + analysis->gain_prices[before][gain] <
                    totals[best] + analysis->gain_prices[best][gain])
                    best = before;
            sources[band][gain] = (int8_t)best;
            extended[gain] = totals[best] + analysis->gain_prices[best][gain] + GAIN_WORTH * (costs[gain] - costs[0]) +
                             at_stake * factor * factor;
        }
        extended[SBB_LTP_GAINS] = SBB_HUGE;
        memcpy(totals, extended, sizeof totals);
    }
    int gain = 0;
    for (int other = 1; other < SBB_LTP_GAINS; other++)
        gain = totals[other] < totals[gain] ? other : gain;
    if (totals[gain] + LAG_BITS * (1 - 0.8f * sbb_minf(analysed->scarcity, 1)) > 0)
        frame->lag = 0;
    for (int band = bands - 1; frame->lag && band >= 0; band--) {
        frame->gains[band] = (int8_t)gain;
        gain = sources[band][gain];
    }
}

static void choose_angles(const sbb_geometry *geometry, sbb_analysed *analysed)
{
    for (int pair = 0; pair < geometry->channels / 2; pair++)
        for (int band = 0, angle = SBB_ANGLES / 4; band < geometry->bands; band++) {
            const int first = geometry->edges[1][band], width = geometry->edges[1][band + 1] - first;
            const sbb_real *x = analysed->targets + 2 * pair * geometry->length + first, *y = x + geometry->length;
            const sbb_moments moments = {sbb_dot_reals(x, x, width), sbb_dot_reals(x, y, width),
                                         sbb_dot_reals(y, y, width)};
            angle = sbb_next_angle(angle, moments, sbb_min(width, 64));
            analysed->frame.angles[pair][band] = (int8_t)angle;
        }
}

/* Divides one channel's targets by their steps, smoothly across the bands, and transforms back. The coefficients of the
 * result are in steps under any halving. */
static void whiten(const sbb_analysis *analysis, const sbb_analysed *analysed, int quality, int channel)
{
    const sbb_geometry *geometry = analysis->geometry;
    const int top = analysed->frame.top;
    const sbb_real *targets = analysed->targets + channel * geometry->length;
    sbb_real *out = analysis->synthesis->spare + channel * geometry->length, weights[SBB_FRAME_BANDS];
    for (int band = 0; band < top; band++) {
        /* What comes before an attack is heard against the quiet before it. */
        const float own = sbb_band_step(analysed, quality, channel, band);
        const float step =
            own + STEP_MEMORY * sbb_minf(analysis->earlier_steps[channel * SBB_FRAME_BANDS + band] - own, 0);
        weights[band] = (sbb_real)(SEARCH_SCALE * sbb_exp2f(-sbb_maxf(step, (float)analysed->frame.peak - 200) / 8));
    }
    memset(out, 0, sizeof *out * (size_t)geometry->length);
    for (int band = 0; band < top; band++) {
        const int first = geometry->edges[1][band], width = geometry->edges[1][band + 1] - first;
        const sbb_real lower = (weights[sbb_max(band - 1, 0)] + weights[band]) / 2;
        const sbb_real change = ((weights[sbb_min(band + 1, top - 1)] + weights[band]) / 2 - lower) / (sbb_real)width;
        for (int k = 0; k < width; k++)
            out[first + k] = targets[first + k] * (lower + change * ((sbb_real)k + SBB_REAL(0.5)));
    }
    sbb_dct4(geometry->plans[1], out, out, geometry->work);
}

/* The targets are those of one window with the widest right overlap. Afterwards they are those of the chosen ones. */
static void choose_segments(sbb_analysis *analysis, sbb_analysed *analysed, int quality)
{
    const sbb_geometry *geometry = analysis->geometry;
    const int left = analysis->synthesis->overlap, widest = geometry->edge_count - 1;
    const int narrowest = analysis->tries_edges ? 0 : widest;
    sbb_frame *frame = &analysed->frame;
    sbb_segment best[SBB_MAX_SEGMENTS];
    float least = SBB_HUGE;
    int count = 0;
    for (int right = widest; right >= narrowest; right--) {
        use_one_window(analysis, frame, right);
        if (right < widest)
            transform_again(analysis, analysed);
        for (int channel = 0; channel < geometry->channels; channel++)
            whiten(analysis, analysed, quality, channel);
        const float bits = sbb_search_tree(&analysis->tree, analysis->synthesis->spare, left, right, right < widest,
                                           analysis->scratch);
        const float cost =
            right < widest ? bits * (1 + SHORT_EDGE_SHARE * (float)(widest - right)) + SHORT_EDGE_BITS : bits;
        if (!count || cost < least) {
            least = cost;
            sbb_lay_out(&analysis->tree, frame, left, right);
            count = frame->count;
            memcpy(best, frame->segments, sizeof best);
        }
    }
    frame->count = count;
    memcpy(frame->segments, best, sizeof best);
    if (count > 1 || best[0].right != narrowest)
        transform_again(analysis, analysed);
}

/* For a header with one length and one overlap. */
static void use_fixed_windows(const sbb_analysis *analysis, sbb_analysed *analysed)
{
    sbb_frame *frame = &analysed->frame;
    frame->count = analysis->geometry->depths;
    for (int i = 0; i < frame->count; i++)
        frame->segments[i] = (sbb_segment){.node = (int16_t)(frame->count + i)};
    transform_again(analysis, analysed);
}

void sbb_transform_whole(sbb_analysis *analysis, sbb_analysed *analysed)
{
    use_one_window(analysis, &analysed->frame, analysis->geometry->edge_count - 1);
    transform_input(analysis, analysed);
}

void sbb_survey_frame(sbb_analysis *analysis, sbb_analysed *analysed)
{
    const sbb_geometry *geometry = analysis->geometry;
    sbb_frame *frame = &analysed->frame;
    memset(frame->gains, 0, sizeof frame->gains);
    frame->lag = sbb_find_pitch(analysis->pitch, analysis->synthesis, analysis->x, analysis->spacing,
                                geometry->overlaps[frame->segments[0].left], analysis->scratch);
    transform_prediction(analysis, frame);
    sbb_measure_envelope(geometry, analysed, analysis->scratch);
}

void sbb_analyse_frame(sbb_analysis *analysis, sbb_analysed *analysed, int quality)
{
    const sbb_geometry *geometry = analysis->geometry;
    choose_gains(analysis, analysed, quality);
    subtract_prediction(analysis, analysed);
    choose_angles(geometry, analysed);
    rotate_pairs(geometry, analysed);
    if (geometry->overlap_count > 1 || geometry->depths & (geometry->depths - 1))
        choose_segments(analysis, analysed, quality);
    else if (geometry->depths > 1)
        use_fixed_windows(analysis, analysed);
    for (int channel = 0; channel < geometry->channels; channel++)
        for (int band = 0; band < analysed->frame.top; band++)
            analysis->earlier_steps[channel * SBB_FRAME_BANDS + band] = sbb_band_step(analysed, quality, channel, band);
    sbb_measure_shifts(geometry, analysed);
    if (analysed->frame.lag || analysed->frame.count > 1 || geometry->channels > 1 || analysis->tries_edges)
        sbb_measure_envelope(geometry, analysed, analysis->scratch);
}
#endif
