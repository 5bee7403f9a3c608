/* For the fuzzers that read their input as a series of choices. */
#include "harness.h"

typedef struct {
    const uint8_t *bytes;
    size_t size;
} choices;

/* Past the end of the input, every byte is 1. */
static uint32_t any_byte(choices *input) { return input->size ? (input->size--, *input->bytes++) : 1; }

static uint32_t any_word(choices *input)
{
    uint32_t word = 0;
    for (int i = 0; i < 4; i++)
        word = word << 8 | any_byte(input);
    return word;
}

static inline float any_float(choices *input)
{
    static const float special[] = {NAN, INFINITY, -INFINITY, 1, -1, 3e38f, 1e-40f, 4294967296.0f};
    const uint32_t word = any_word(input);
    float value;
    memcpy(&value, &word, sizeof value);
    return word % 4 ? value : special[word / 4 % 8];
}

static int below(choices *input, int count)
{
    return (int)((count > 256 ? any_word(input) : any_byte(input)) % (uint32_t)count);
}

static bool rarely(choices *input) { return !below(input, 12); }

static inline harness listen_to(const uint8_t *header, size_t size, sbb_transport transport)
{
    harness self = {.memory = NULL};
    REQUIRE(sbb_inspect(header, size, transport, &self.info) == SBB_OK);
    self.memory = malloc(self.info.memory);
    REQUIRE(sbb_setup(header, size, transport, self.memory, self.info.memory, &self.decoder) == SBB_OK);
    return self;
}
