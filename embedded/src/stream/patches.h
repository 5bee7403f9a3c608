/* Patches: runs of samples that have an exact value in place of the decoded one, such as NaN. A float32 build leaves
 * this out. */
#ifndef SBB_PATCHES_H
#define SBB_PATCHES_H

#include "../bitstream/cursor.h"

#ifndef SBB_FLOAT32
typedef struct {
    int64_t start, end;
    uint64_t bits; /* of a double */
} sbb_run;

typedef struct {
    sbb_cursor unread;
    int channels;
    sbb_run latest[SBB_MAX_CHANNELS]; /* each channel's last run that has begun */
    sbb_run next;
    int next_channel; /* -1 if no run follows */
    uint64_t literal; /* the last value that was given in full */
} sbb_patches;

/* Takes the patches off the front of a parcel's `data`. Returns false if they are cut off. */
bool sbb_split_patches(sbb_bytes *data, sbb_bytes *list);
/* `position` is that of the parcel's first frame. The list may be empty, and its bytes must outlive `patches`. */
void sbb_open_patches(sbb_patches *patches, sbb_bytes list, int channels, int64_t position);
/* Patches `count` frames from `position` on. Positions must rise. Returns false if the list is not valid. */
bool sbb_apply_patches(sbb_patches *patches, double *frames, int64_t position, int count);
#endif

#endif
