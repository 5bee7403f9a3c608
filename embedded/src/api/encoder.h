/* The encoder for sound with a choice of windows, which the Python package needs for its presets and dictionaries. */
#ifndef SBB_ENCODER_H
#define SBB_ENCODER_H

#include "../frame/frame_settings.h"

/* Without `encoder` this is sbb_inspect_encoder, and with it also sbb_setup_encoder. `windows` may be NULL. */
sbb_status sbb_make_encoder(const sbb_encoder_settings *settings, const sbb_windows *windows, sbb_encoder_info *info,
                            void *memory, size_t memory_size, sbb_encoder **encoder);

#endif
