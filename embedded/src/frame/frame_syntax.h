/* The bitstream syntax of version 2, for both directions. Reading fills in the frame and the values, and writing takes
 * them from there. */
#ifndef SBB_FRAME_SYNTAX_H
#define SBB_FRAME_SYNTAX_H

#include "../bitstream/range_coder.h"
#include "frame_model.h"

enum {
    SBB_HEAD = 2,        /* bytes before a packet's coded data */
    SBB_NUMBERS = 65536, /* packet numbers wrap here */
    SBB_WHOLE = -1       /* the length of a frame that is not the last */
};

typedef struct {
    const sbb_geometry *geometry;
    const sbb_frame_priors *priors;
    sbb_coder coder;
    int8_t *magnitudes; /* context magnitudes: how large each value was for its band */
    /* The encoder's callback. It quantises a level once the prediction for that level is known. */
    void *context;
    int (*level_change)(void *context, int channel, int band, int prediction, int resolution);
} sbb_frame_syntax;

sbb_frame_syntax sbb_make_frame_syntax(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry);

int sbb_code_length(sbb_frame_syntax *syntax, int length);
bool sbb_code_has_fec(sbb_frame_syntax *syntax, bool present);
void sbb_code_side(sbb_frame_syntax *syntax, sbb_frame *frame, bool is_fec);
/* Codes the SNR and the quantised values. `values` has one frame length for each channel, in steps. */
void sbb_code_values(sbb_frame_syntax *syntax, sbb_frame *frame, int32_t *values);

/* The first two bytes of a packet are its number plus a CRC of its data. A damaged or foreign packet therefore seems to
 * have a random number, and is rejected as out of order. */
void sbb_write_head(const sbb_geometry *geometry, uint8_t *packet, size_t size, int number);
int sbb_read_head(const sbb_geometry *geometry, const uint8_t *packet, size_t size); /* -1 for a wrong size */

#endif
