/* What the fuzzers do with a decoder. Beyond the sanitizers' findings, they check what the public header promises. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sbb.h"

/* Past these, an input is only slow. The odd one gets the format's own limits. */
enum { USUAL_MEMORY = 1 << 20, MAX_SAMPLES = 1 << 16, RARELY = 61 };

#define REQUIRE(condition) ((condition) ? (void)0 : abort())

typedef struct {
    sbb_info info;
    void *memory;
    sbb_decoder *decoder;
    int64_t samples;
} harness;

/* A copy of just that size, so that reading past it is seen. */
static inline uint8_t *copy_of(const uint8_t *bytes, size_t size) { return memcpy(malloc(size), bytes, size); }

static inline bool set_up(harness *self, const uint8_t *bytes, size_t size, sbb_transport transport)
{
    *self = (harness){.memory = NULL};
    const sbb_status status = sbb_inspect(bytes, size, transport, &self->info);
    REQUIRE(self->info.cause && sbb_explain(status));
    if (status || (self->info.memory > USUAL_MEMORY && size % RARELY))
        return false;
    const size_t skew = size % 16, needed = self->info.memory;
    uint8_t *memory = self->memory = malloc(skew + needed);
    REQUIRE(sbb_setup(bytes, size, transport, memory + skew, needed - 1, &self->decoder) == SBB_NO_ROOM);
    REQUIRE(sbb_setup(bytes, size, transport, memory + skew, needed, &self->decoder) == SBB_OK);
    return true;
}

/* Reads up to so many times. False once it should stop. */
static inline bool drain(harness *self, int reads)
{
    const sbb_real *samples;
    int32_t frames = 0;
    while (reads-- && self->samples < MAX_SAMPLES && (frames = sbb_read(self->decoder, &samples)) > 0) {
        const int count = frames * self->info.channels;
        for (int i = 0; i < count; i++)
            REQUIRE(self->info.mode == SBB_LOSSLESS ? -1 <= samples[i] && samples[i] < 1
                                                    : self->info.mode == SBB_NEAR_LOSSLESS || isfinite(samples[i]));
        self->samples += count;
    }
    REQUIRE(frames >= 0 || (frames == SBB_NEEDS_DOUBLE && sizeof(sbb_real) == 4));
    const sbb_progress progress = sbb_get_progress(self->decoder);
    REQUIRE(progress.concealed * self->info.channels <= self->samples && progress.position >= 0);
    return frames >= 0 && self->samples < MAX_SAMPLES;
}
