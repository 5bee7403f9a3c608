/* The input is a header and then packets, each after its size in two bytes. One of no bytes is lost, and one of a
 * single byte asks for a guess of some length. */
#include "harness.h"

static sbb_status give(sbb_decoder *decoder, const uint8_t *packet, size_t size)
{
    return size > 1 ? sbb_push(decoder, packet, size) : sbb_conceal(decoder, size ? 7 * packet[0] : -1);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    harness self = {.memory = NULL};
    bool going = true;
    for (size_t done = 2; going && done <= size; done += 2) {
        const size_t stated = (size_t)(bytes[done - 2] | bytes[done - 1] << 8);
        const size_t count = stated < size - done ? stated : size - done;
        uint8_t *packet = copy_of(bytes + done, count);
        sbb_status status = SBB_OK;
        if (done == 2)
            going = set_up(&self, packet, count, size % 2 ? SBB_JOINED_PACKETS : SBB_PACKETS);
        else if ((status = give(self.decoder, packet, count)) == SBB_BUSY && (going = drain(&self, -1)))
            status = give(self.decoder, packet, count);
        REQUIRE(!going || status == SBB_OK || status == SBB_LATE || status == SBB_DAMAGED || status == SBB_TOO_SHORT);
        free(packet);
        going = going && drain(&self, count % 5 ? -1 : 1);
        done += count;
    }
    free(self.memory);
    return 0;
}
