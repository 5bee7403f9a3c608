/* Trellis-coded quantisation: the values with the least error and bits together, at the entropy model's own prices.
 * After Marcellin and Fischer, "Trellis coded quantization of memoryless and Gauss-Markov sources". */
#ifndef SBB_FRAME_TRELLIS_H
#define SBB_FRAME_TRELLIS_H

#include "frame_syntax.h"

typedef struct {
    /* By parity of the state and row: the bits of a magnitude's high part with its sign. The last column is what each
     * further step adds. */
    float prices[2][SBB_FRAME_ROWS][SBB_FRAME_COLUMNS + 1];
    float beam; /* in squared steps: a path this far behind the best is dropped */
    int paths;  /* the most that survive */
} sbb_trellis;

void sbb_start_trellis(sbb_trellis *trellis, const sbb_frame_priors *priors, float beam, int paths);

SBB_INLINE size_t sbb_trellis_scratch(const sbb_header *header, int paths)
{
    return sizeof(uint16_t) * (size_t)(paths * header->frame_length);
}

/* Turns `targets` into `values`, and gives the `rows` that sbb_write_values needs. All three have one frame for each
 * channel. `slope` is the squared error, in steps, that one bit is worth. */
void sbb_quantise(const sbb_trellis *trellis, sbb_frame_syntax *syntax, const sbb_frame *frame, const sbb_real *targets,
                  float slope, int32_t *values, uint8_t *rows, void *scratch);

#endif
