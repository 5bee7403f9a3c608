/* The C decoder with a log of every symbol that it parses, as training data for train_priors.py. */
#include "../embedded/src/frame/frame_model.h"

enum { COLUMNS = 4 + SBB_INPUTS };

static int16_t *next_row;
static size_t rows_left;

static void log_symbol(int kind, int symbol, int row, int start, const int *inputs)
{
    if (!rows_left)
        return;
    const int head[] = {kind, sbb_clamp(symbol, -32767, 32767), row, start};
    for (int i = 0; i < COLUMNS; i++)
        *next_row++ = (int16_t)(i < 4 ? head[i] : inputs ? inputs[i - 4] : 0);
    rows_left--;
}

static void log_value(sbb_frame_scan *scan, const sbb_context *context, int row, int size)
{
    sbb_path_inputs(scan, context, scan->inputs);
    log_symbol(context->state & 1, size, row, scan->base, scan->inputs);
}

#define SBB_TRACE_FLAG(flag, value) log_symbol(SBB_FLAG, value, flag, 0, NULL)
#define SBB_TRACE_LEVEL(prediction, change, level) \
    log_symbol(SBB_LEVEL_CHANGE, change, (prediction)->row, (level) - (prediction)->start, (prediction)->inputs)
#define SBB_TRACE_VALUE log_value
#include "../embedded/src/sbb.c"

/* Parses one packet into at most `room` rows, each with a kind, a symbol, a table row, a reference level and the
 * network's inputs. Returns the count of rows, or -1 if the header or the packet is refused. */
int trace_packet(const uint8_t *header, int header_size, const uint8_t *packet, int size, int16_t *rows, int room)
{
    static uint8_t memory[1 << 21];
    sbb_decoder *decoder;
    next_row = rows;
    rows_left = (size_t)room;
    if (sbb_setup(header, (size_t)header_size, SBB_JOINED_PACKETS, memory, sizeof memory, &decoder) ||
        sbb_push(decoder, packet, (size_t)size))
        return -1;
    return room - (int)rows_left;
}
