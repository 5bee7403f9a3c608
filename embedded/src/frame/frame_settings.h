/* From the encoder's settings to the header of a stream of version 2. */
#ifndef SBB_FRAME_SETTINGS_H
#define SBB_FRAME_SETTINGS_H

#include "../bitstream/packing.h"

/* The windows to search. Only Python sets these, from its `preset` or `dictionary`. */
typedef struct {
    sbb_real shortest_ms; /* used if `depths` is 0 */
    int depths, profile, overlap_count, overlaps[SBB_FRAME_OVERLAPS];
} sbb_windows;

/* All that an encoder is made from. */
typedef struct {
    sbb_encoder_settings settings;
    sbb_real min_bitrate, max_bitrate; /* as in sbb_encoder_info */
    sbb_header header;
    uint8_t record[SBB_HEADER_ROOM]; /* the header as it is sent */
    size_t record_size;
} sbb_frame_design;

SBB_INLINE bool sbb_is_valid_loss(sbb_real share) { return 0 <= share && share <= SBB_REAL(0.5); }

/* The whole bytes that the bit rate gives one frame. */
int sbb_bytes_per_frame(const sbb_encoder_settings *settings, sbb_real bitrate);

sbb_shaping sbb_shaping_for(const sbb_encoder_settings *settings);

/* Returns NULL, or what is wrong with the settings. `windows` may be NULL for the default. */
const char *sbb_design_frames(const sbb_encoder_settings *settings, const sbb_windows *windows,
                              sbb_frame_design *design);

#endif
