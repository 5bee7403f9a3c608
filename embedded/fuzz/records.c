/* The input is a .sbb stream. It is given in chunks of many sizes, and not always read to the end between them. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    harness self;
    bool going = set_up(&self, bytes, size, SBB_STREAM);
    for (size_t done = 0; going && done < size;) {
        const size_t wanted = (size_t)1 << bytes[done] % 16, count = wanted < size - done ? wanted : size - done;
        uint8_t *chunk = copy_of(bytes + done, count);
        size_t taken = sbb_write(self.decoder, chunk, count);
        if (!taken && (going = drain(&self, -1)))
            REQUIRE(taken = sbb_write(self.decoder, chunk, count));
        free(chunk);
        going = going && drain(&self, bytes[done] % 3 ? -1 : 1);
        done += taken;
    }
    if (going) {
        sbb_end(self.decoder);
        drain(&self, -1);
    }
    free(self.memory);
    return 0;
}
