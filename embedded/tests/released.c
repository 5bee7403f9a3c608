/* What sbb.h declared in release c9d1c2a. This stops compiling if any of it goes or changes. */
#include "sbb.h"

#define VALUE(name, value) _Static_assert(name == value, #name)
#define FIELD(record, type, name) _Static_assert(_Generic(((record *)0)->name, type: 1, default: 0), #name)
#define FUNCTION(name) _Static_assert(sizeof &name, #name)

VALUE(SBB_OK, 0);
VALUE(SBB_NO_HEADER, -1);
VALUE(SBB_NEWER_VERSION, -2);
VALUE(SBB_BAD_FIELD, -3);
VALUE(SBB_BAD_HEADER, -4);
VALUE(SBB_NEEDS_DOUBLE, -5);
VALUE(SBB_WRONG_TRANSPORT, -6);
VALUE(SBB_NO_ROOM, -7);
VALUE(SBB_TOO_SHORT, -8);
VALUE(SBB_DAMAGED, -9);
VALUE(SBB_BUSY, -10);
VALUE(SBB_STREAM, 0);
VALUE(SBB_PACKETS, 1);
VALUE(SBB_JOINED_PACKETS, 2);
VALUE(SBB_PERCEPTUAL, 0);
VALUE(SBB_WAVEFORM, 1);
VALUE(SBB_LOSSLESS, 2);
VALUE(SBB_NEAR_LOSSLESS, 3);

FIELD(sbb_info, size_t, memory);
FIELD(sbb_info, int, version);
FIELD(sbb_info, sbb_mode, mode);
FIELD(sbb_info, int, channels);
FIELD(sbb_info, sbb_real, rate);
FIELD(sbb_info, int, source_bits);
FIELD(sbb_info, const char *, cause);
FIELD(sbb_progress, int64_t, start);
FIELD(sbb_progress, int64_t, position);
FIELD(sbb_progress, int64_t, concealed);
FIELD(sbb_progress, int64_t, unfilled);
FIELD(sbb_progress, int64_t, faults);
FIELD(sbb_progress, bool, ended);

FUNCTION(sbb_inspect);
FUNCTION(sbb_setup);
FUNCTION(sbb_write);
FUNCTION(sbb_end);
FUNCTION(sbb_push);
FUNCTION(sbb_conceal);
FUNCTION(sbb_read);
FUNCTION(sbb_get_progress);
FUNCTION(sbb_explain);

/* A second declaration must agree with the first. */
sbb_status sbb_inspect(const void *bytes, size_t size, sbb_transport transport, sbb_info *info);
sbb_status sbb_setup(const void *bytes, size_t size, sbb_transport transport, void *memory, size_t memory_size,
                     sbb_decoder **decoder);
size_t sbb_write(sbb_decoder *decoder, const void *bytes, size_t size);
void sbb_end(sbb_decoder *decoder);
sbb_status sbb_push(sbb_decoder *decoder, const void *packet, size_t size);
sbb_status sbb_conceal(sbb_decoder *decoder, int32_t frames);
int32_t sbb_read(sbb_decoder *decoder, const sbb_real **samples);
sbb_progress sbb_get_progress(const sbb_decoder *decoder);
const char *sbb_explain(sbb_status status);
