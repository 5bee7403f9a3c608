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

/* What a packet says before its frames. */
typedef struct {
    int length;  /* SBB_WHOLE; or, if the stream ends in this packet, how many of its samples belong to the stream */
    bool is_sid; /* a silence insertion descriptor (SID), which starts or continues a pause */
    int unsent;  /* the frames directly before this one for which DTX sent no packet */
} sbb_preamble;

typedef struct {
    const sbb_geometry *geometry;
    const sbb_frame_priors *priors;
    sbb_coder coder;
    int8_t *magnitudes; /* context magnitudes: how large each value was for its band */
    /* Writing: the levels before they are quantised, SBB_FRAME_BANDS for each channel. Each is quantised only once the
     * prediction for it is known. */
    const float *wanted_levels;
    float level_offset; /* added to each of them */
    float scarcity;     /* as in sbb_analysed */
} sbb_frame_syntax;

sbb_frame_syntax sbb_make_frame_syntax(sbb_arena *arena, const sbb_header *header, const sbb_geometry *geometry);

sbb_preamble sbb_code_preamble(sbb_frame_syntax *syntax, sbb_preamble preamble);
bool sbb_code_has_fec(sbb_frame_syntax *syntax, bool present);
void sbb_code_side(sbb_frame_syntax *syntax, sbb_frame *frame, bool is_fec);
void sbb_code_sid(sbb_frame_syntax *syntax, sbb_frame *frame);

/* These code the SNR and the quantised values. `values` has one frame length for each channel, in steps. The quantiser
 * has already run the entropy model for each value, so the writer takes its `rows` and does not run it again. */
enum { SBB_NO_ROW = 255 }; /* for a value in a band that is not coded */
void sbb_read_values(sbb_frame_syntax *syntax, sbb_frame *frame, int32_t *values);
void sbb_write_values(sbb_frame_syntax *syntax, sbb_frame *frame, const int32_t *values, const uint8_t *rows);

/* The first two bytes of a packet are its number plus a CRC of its data. A damaged or foreign packet therefore seems to
 * have a random number, and is rejected as out of order. */
void sbb_write_head(const sbb_geometry *geometry, uint8_t *packet, size_t size, int number);
int sbb_read_head(const sbb_geometry *geometry, const uint8_t *packet, size_t size); /* -1 for a wrong size */

#endif
