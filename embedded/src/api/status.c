/* The text for each status. */
#include "sbb.h"

const char *sbb_explain(sbb_status status)
{
    switch (status) {
    case SBB_LATE: return "the packet came after its time";
    case SBB_OK: return "no error";
    case SBB_NO_HEADER: return "there is no intact .sbb header";
    case SBB_NEWER_VERSION: return "the stream needs a newer decoder";
    case SBB_BAD_FIELD: return "a field of the header is outside its limits";
    case SBB_BAD_HEADER: return "the header cannot be used";
    case SBB_NEEDS_DOUBLE: return "the stream needs double, and this is a float32 build";
    case SBB_WRONG_TRANSPORT: return "streams and packets are mixed up";
    case SBB_NO_ROOM: return "the memory is too small for this stream";
    case SBB_TOO_SHORT: return "the packet is too short";
    case SBB_DAMAGED: return "the packet is damaged, or from another stream";
    case SBB_BUSY: return "samples are waiting to be read";
    case SBB_BAD_SETTING: return "a setting is outside its limits";
    case SBB_BAD_SAMPLE: return "a sample does not fit the sensor's bits";
    case SBB_FINISHED: return "the stream has been finished";
    }
    return "unknown status";
}
