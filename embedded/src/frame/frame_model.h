/* The entropy model of version 2. Two small neural networks predict the magnitude of each value and the level of each
 * band. They use only integers, so that every processor gets the same probabilities. Nothing adapts, so that a packet
 * can be parsed without the others. */
#ifndef SBB_FRAME_MODEL_H
#define SBB_FRAME_MODEL_H

#include "frame_geometry.h"

/* A Cortex-M4 multiplies two pairs of 16-bit numbers and adds both products in one instruction. */
#if defined(__ARM_FEATURE_SIMD32) && !defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN) &&                            \
    (defined(__clang__) || __GNUC__ >= 10)
#include <arm_acle.h>
#define SBB_DUAL_MAC 1
#else
#define SBB_DUAL_MAC 0
#endif

enum {
    SBB_UNITS = 16,
    SBB_INPUTS = 20,
    SBB_PATH_INPUTS = 6, /* the first inputs of the value network depend on the values before */
    SBB_FRAME_ROWS = 24,
    SBB_FRAME_COLUMNS = 8,
    SBB_FRAME_ESCAPE = 20,
    SBB_LARGEST_SIZE = 1 << 20,
    SBB_STATES = 8
};

enum { SBB_EVEN_VALUE, SBB_ODD_VALUE, SBB_LEVEL_CHANGE, SBB_FLAG }; /* the kinds of symbol */

/* Offsets into the table of flag probabilities. The entries up to the next offset are that flag's contexts. */
enum {
    SBB_SILENT = 0,
    SBB_NARROW = 1,
    SBB_SPLIT = 2,
    SBB_SHORTER = 6,
    SBB_HAS_LTP = 12,
    SBB_NEW_ANGLE = 13,
    SBB_STRONGER = 16,
    SBB_FLAGS = 31
};

typedef struct {
    int16_t inputs[SBB_INPUTS][SBB_UNITS], bias[SBB_UNITS], outputs[2][SBB_UNITS];
    int32_t offsets[2];
} sbb_net;

typedef struct {
    sbb_net values, levels;
    /* By kind and row: the probability that a magnitude exceeds a count, given that it reaches that count. */
    uint16_t larger[3][SBB_FRAME_ROWS][SBB_FRAME_COLUMNS];
    uint16_t flags[SBB_FLAGS];
} sbb_frame_priors;

extern const sbb_frame_priors sbb_trained_priors;

/* The context from the values coded so far. The encoder keeps one for each path of its trellis. */
typedef struct {
    int last, second_last; /* logarithms */
    int fast, slow;        /* running means, in 16ths of the step */
    int64_t spent;         /* energy in this band, in 16ths of the step squared */
    int state;             /* of the trellis-coded quantiser; odd states use odd multiples of the step */
} sbb_context;

/* One hidden unit of the value network for the dual multiply. Each weight holds those of two inputs, and a sum is valid
 * in its low 16 bits. The order lets one instruction load two neighbours. */
typedef struct {
    int32_t for_place, path[SBB_PATH_INPUTS / 2];
    int32_t for_band, place, neighbours;
} sbb_packed_unit;

/* The state of a scan through the bands of one channel of one segment. */
typedef struct {
    const sbb_frame_priors *priors;
    const sbb_geometry *geometry;
    const sbb_frame *frame;
    int segment, channel;
    sbb_tile tile;
    int base;       /* subtracted from the inputs and added to the output, so one network serves every SNR */
    int ratio;      /* the level minus the step */
    int64_t energy; /* the band's energy according to the envelope */
    const int8_t *beside, *earlier; /* context magnitudes of the previous channel and segment, or NULL */
    int length, earlier_length;
    uint32_t stretch; /* earlier_length / length, in 65536ths */
    uint32_t turn;    /* harmonics of the LTP lag in one coefficient, times 2**32 */
    int remaining;    /* the logarithm of the count left in the band */
    int inputs[SBB_INPUTS];
    /* Partial sums, kept while their inputs do not change. */
    int16_t for_scan[SBB_UNITS], for_band[SBB_UNITS];
#if SBB_DUAL_MAC
    sbb_packed_unit units[SBB_UNITS];
    int32_t outputs[SBB_UNITS / 2];
#else
    int16_t for_place[SBB_UNITS];
#endif
} sbb_frame_scan;

typedef struct {
    int start, level, row; /* the network's reference level, the predicted level, and the table row for its error */
    int inputs[SBB_INPUTS];
} sbb_level_prediction;

/* `magnitudes` has the context magnitudes: one frame length of them for each channel. */
void sbb_start_scan(sbb_frame_scan *scan, const sbb_frame_priors *priors, const sbb_geometry *geometry,
                    const sbb_frame *frame, int segment, int channel, const int8_t *magnitudes);
void sbb_enter_band(sbb_frame_scan *scan, int band);
void sbb_predict_level(const sbb_frame_priors *priors, const sbb_geometry *geometry, const sbb_frame *frame,
                       int channel, int band, int resolution, sbb_level_prediction *prediction);

#define SBB_RANGE(first, end) ((1u << (end)) - (1u << (first)))

/* Adds to `sum` the weighted inputs that have a bit in `which`, for one hidden unit, and wraps at 16 bits. If `which`
 * is a constant, the inputs stay in registers. */
SBB_HOT int16_t sbb_unit_sum(const sbb_net *net, int unit, int sum, const int *inputs, uint32_t which)
{
    SBB_UNROLL(20)
    for (int i = 0; i < SBB_INPUTS; i++)
        sum += which >> i & 1 ? net->inputs[i][unit] * (int16_t)inputs[i] : 0;
    return (int16_t)sum;
}

/* Adds some of the inputs to the sums of all hidden units. It is unrolled only twice, because compilers do not
 * vectorise a loop that is fully unrolled. */
SBB_HOT void sbb_accumulate(const sbb_net *net, const int16_t *SBB_RESTRICT before, const int *inputs, uint32_t which,
                            int16_t *SBB_RESTRICT sums)
{
    SBB_UNROLL(2)
    for (int unit = 0; unit < SBB_UNITS; unit++)
        sums[unit] = sbb_unit_sum(net, unit, before[unit], inputs, which);
}

/* Adds the remaining inputs, applies the ReLU, and returns one output. */
SBB_HOT int32_t sbb_net_output(const sbb_net *net, const int16_t *before, const int *inputs, uint32_t which, int output)
{
    int32_t total = net->offsets[output];
    SBB_UNROLL(2)
    for (int unit = 0; unit < SBB_UNITS; unit++) {
        const int16_t sum = sbb_unit_sum(net, unit, before[unit], inputs, which), active = sum > 0 ? sum : 0;
        total += active * net->outputs[output][unit];
    }
    return total;
}

#if SBB_DUAL_MAC
SBB_HOT int32_t sbb_pair(int32_t low, int32_t high)
{
    int32_t pair;
    __asm__("pkhbt %0, %1, %2, lsl #16" : "=r"(pair) : "r"(low), "r"(high)); /* compilers take two for it */
    return pair;
}

SBB_HOT void sbb_add_place_inputs(sbb_frame_scan *scan, bool has_neighbours)
{
    const int32_t place = sbb_pair(scan->inputs[6], scan->inputs[9]);
    const int32_t neighbours = sbb_pair(scan->inputs[7], scan->inputs[8]);
    SBB_UNROLL(16)
    for (int i = 0; i < SBB_UNITS; i++) {
        sbb_packed_unit *unit = &scan->units[i];
        const int32_t sum = __smlad(unit->place, place, unit->for_band);
        unit->for_place = has_neighbours ? __smlad(unit->neighbours, neighbours, sum) : sum;
    }
}

SBB_HOT int32_t sbb_path_sum(const sbb_packed_unit *unit, const int32_t *pairs)
{
    const int32_t sum = __smlad(unit->path[0], pairs[0], unit->for_place);
    return __smlad(unit->path[2], pairs[2], __smlad(unit->path[1], pairs[1], sum));
}

SBB_HOT int32_t sbb_value_output(const sbb_frame_scan *scan, const int *inputs)
{
    const int32_t pairs[] = {sbb_pair(inputs[0], inputs[1]), sbb_pair(inputs[2], inputs[3]),
                             sbb_pair(inputs[4], inputs[5])};
    int32_t total = scan->priors->values.offsets[0];
    __asm__("" : "+r"(scan)); /* or the compiler copies all the weights to the stack, before the caller's loop */
    SBB_UNROLL(8)
    for (int i = 0; i < SBB_UNITS; i += 2) {
        const int32_t sums = sbb_pair(sbb_path_sum(&scan->units[i], pairs), sbb_path_sum(&scan->units[i + 1], pairs));
        int32_t active;
        __asm__("usat16 %0, #15, %1" : "=r"(active) : "r"(sums)); /* the ReLU of both */
        total = __smlad(active, scan->outputs[i / 2], total);
    }
    return total;
}
#else
SBB_HOT void sbb_add_place_inputs(sbb_frame_scan *scan, bool has_neighbours)
{
    sbb_accumulate(&scan->priors->values, scan->for_band, scan->inputs,
                   has_neighbours ? SBB_RANGE(6, 10) : 1 << 6 | 1 << 9, scan->for_place);
}

SBB_HOT int32_t sbb_value_output(const sbb_frame_scan *scan, const int *inputs)
{
    return sbb_net_output(&scan->priors->values, scan->for_place, inputs, SBB_RANGE(0, SBB_PATH_INPUTS), 0);
}
#endif

SBB_HOT bool sbb_is_coded(const sbb_frame_scan *scan) { return scan->ratio >= SBB_UNCODED; }

SBB_HOT int sbb_size_log(int sixteenths) { return sbb_log8((uint32_t)sixteenths + 4) - 16; }

SBB_HOT sbb_context sbb_first_context(const sbb_frame_scan *scan)
{
    const int size = 12 << (scan->base >> 3);
    return (sbb_context){sbb_size_log(size), sbb_size_log(size), size, size, 0, 0};
}

SBB_HOT void sbb_pass_band(sbb_context *context)
{
    *context = (sbb_context){0, 0, context->fast >> 2, context->slow >> 1, 0, context->state};
}

SBB_HOT int sbb_magnitudes_around(const int8_t *magnitudes, int k, int length)
{
    return (magnitudes[sbb_max(k - 1, 0)] + 2 * magnitudes[k] + magnitudes[sbb_min(k + 1, length - 1)]) >> 2;
}

/* Sets the inputs that depend on the coefficient's index k and not on the values before it. */
SBB_HOT void sbb_enter_place(sbb_frame_scan *scan, int k)
{
    const uint32_t middle = 2 * (uint32_t)k + 1;
    const uint64_t harmonic = (uint64_t)middle * scan->turn >> 1;
    const int off_peak = (int)(harmonic >> 26 & 63), earlier = (int)((uint64_t)middle * scan->stretch >> 17);
    scan->remaining = sbb_log8((uint32_t)(scan->tile.end - k));
    int *inputs = scan->inputs;
    inputs[6] = sbb_min(scan->remaining, 40) - 16;
    if (scan->turn)
        inputs[9] = (16 - sbb_min(off_peak, 64 - off_peak)) * 16 / (16 + (int)(harmonic >> 32));
    if (scan->beside)
        inputs[7] = sbb_magnitudes_around(scan->beside, k, scan->length);
    if (scan->earlier)
        inputs[8] = sbb_magnitudes_around(scan->earlier, earlier, scan->earlier_length);
    if (scan->beside || scan->earlier)
        sbb_add_place_inputs(scan, true);
    else
        sbb_add_place_inputs(scan, false);
}

SBB_HOT void sbb_path_inputs(const sbb_frame_scan *scan, const sbb_context *context, int *inputs)
{
    const int64_t left = sbb_max64(scan->energy - context->spent, 0) + (scan->energy >> 4) + 1;
    inputs[0] = context->last - scan->base;
    inputs[1] = context->second_last - scan->base;
    inputs[2] = sbb_size_log(context->fast) - scan->base;
    inputs[3] = sbb_size_log(context->slow) - scan->base;
    inputs[4] = ((sbb_log8((uint64_t)left) - scan->remaining - 32) >> 1) - scan->ratio;
    inputs[5] = 16 * (context->state & 1);
}

/* The row of the probability table for the next value. Each row is a quarter octave of expected magnitude. */
SBB_HOT int sbb_expected_row(const sbb_frame_scan *scan, const sbb_context *context)
{
    int inputs[SBB_INPUTS];
    sbb_path_inputs(scan, context, inputs);
    return sbb_clamp(((sbb_value_output(scan, inputs) >> 12) + scan->base) >> 1, 0, 75);
}

/* How many low bits of a magnitude are sent raw. */
SBB_HOT int sbb_low_bits(int row) { return sbb_max((row - 16) >> 2, 0); }
SBB_HOT int sbb_table_row(int row) { return row < 20 ? row : 20 + (row & 3); }
/* Trellis-coded quantisation with eight states, after Marcellin and Fischer, "Trellis coded quantization of memoryless
 * and Gauss-Markov sources". This turns a coded magnitude into a multiple of the step. */
SBB_HOT int sbb_steps_of(int size, int state) { return sbb_max(2 * size - (state & 1), 0); }
SBB_HOT int sbb_next_state(int state, int size) { return (0x43526170 >> 4 * state & 7) ^ (size & 1) << 1; }

SBB_HOT void sbb_advance(sbb_context *context, int size)
{
    const int steps = sbb_steps_of(size, context->state);
    context->second_last = context->last;
    context->last = sbb_size_log(16 * steps);
    context->fast += (16 * steps - context->fast) >> 2;
    context->slow += (16 * steps - context->slow) >> 4;
    context->spent += (int64_t)(16 * steps) * steps;
    context->state = sbb_next_state(context->state, size);
}

SBB_HOT int8_t sbb_context_magnitude(const sbb_frame_scan *scan, int steps)
{
    const int usual = sbb_size_log(12 << (scan->base >> 3)) + (scan->base & 7);
    return (int8_t)sbb_clamp(sbb_size_log(16 * steps) - usual, -32, 32);
}

#endif
