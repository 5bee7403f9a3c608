/* The input is two bytes that give a size, a file of packets of that size, and then a script. The script says when
 * each packet arrives and under which number, and how much is read in between. Without CRCs, a packet's head is its
 * number, so a few packets can be made into a stream of any length. */
#include "choices.h"

enum { MAX_PACKETS = 64, MAX_READ = 2048, MAX_WORK = 1 << 17 };

typedef struct {
    sbb_receiver *receiver;
    sbb_info info;
    choices packets[MAX_PACKETS];
    int count, number, turn;
    int64_t delivered, played, work;
} call;

static void split_packets(call *self, choices file)
{
    while (file.size >= 2 && self->count < MAX_PACKETS) {
        const size_t stated = any_byte(&file), high = any_byte(&file);
        const size_t size = stated + 256 * high < file.size ? stated + 256 * high : file.size;
        self->packets[self->count++] = (choices){file.bytes, size};
        file = (choices){file.bytes + size, file.size - size};
    }
}

static void deliver(call *self, int number)
{
    const choices packet = self->packets[1 + self->turn++ % (self->count - 1)];
    uint8_t *copy = copy_of(packet.bytes, packet.size);
    if (packet.size >= 2) {
        copy[0] = (uint8_t)number;
        copy[1] = (uint8_t)(number >> 8);
    }
    const sbb_status status = sbb_deliver(self->receiver, copy, packet.size);
    REQUIRE(status == SBB_OK || status == SBB_BUSY);
    free(copy);
    self->delivered++;
    self->work += 50;
}

static void play(call *self, int frames, bool as_int16)
{
    const size_t count = (size_t)(frames * self->info.channels);
    void *samples = malloc(count * (as_int16 ? sizeof(int16_t) : sizeof(sbb_real)));
    if (as_int16)
        sbb_play_int16(self->receiver, samples, frames);
    else
        sbb_play(self->receiver, samples, frames);
    for (size_t i = 0; !as_int16 && i < count; i++)
        REQUIRE(isfinite(((sbb_real *)samples)[i]));
    free(samples);
    self->played += frames;
    self->work += (int64_t)count + 10;

    const sbb_reception counts = sbb_get_reception(self->receiver);
    REQUIRE(counts.late >= 0 && counts.lost >= 0 && counts.repeated >= 0 && counts.foreign >= 0 && counts.delay >= 0);
    REQUIRE(counts.late + counts.repeated + counts.foreign <= self->delivered && counts.received <= self->delivered);
}

static void run_script(call *self, choices *script)
{
    int block = 160;
    while (script->size && self->work < MAX_WORK)
        switch (below(script, 10)) {
        case 0: block = below(script, 2) ? below(script, MAX_READ) : 20 << below(script, 5); break;
        case 1: deliver(self, self->number - below(script, 40)); break;
        case 2:
            self->number = rarely(script) ? below(script, 2) * below(script, 65536) : self->number + below(script, 4);
            break;
        case 3: sbb_set_delay(self->receiver, rarely(script) ? any_float(script) : (sbb_real)below(script, 200)); break;
        case 4:
            for (int left = below(script, 30); left--;)
                deliver(self, self->number++);
            break;
        case 5: /* long enough for the clocks to be compared */
            for (int left = rarely(script) ? 4 * below(script, 256) : 5; left-- && self->work < MAX_WORK;) {
                deliver(self, self->number++);
                play(self, block, false);
            }
            break;
        default: play(self, block, rarely(script));
        }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    call self = {.count = 0};
    choices script = {bytes, size};
    const size_t low = any_byte(&script), file_size = low + 256 * any_byte(&script);
    if (file_size > script.size)
        return 0;
    split_packets(&self, (choices){script.bytes, file_size});
    script = (choices){script.bytes + file_size, script.size - file_size};
    sbb_receiver_settings settings =
        sbb_receiver_defaults(rarely(&script) ? any_float(&script) : (sbb_real)below(&script, 100));
    settings.max_delay_ms = below(&script, 2) ? settings.delay_ms + (sbb_real)below(&script, 256) : 0;
    settings.headroom_ms = rarely(&script) ? any_float(&script) : (sbb_real)(below(&script, 16) * below(&script, 64));
    const choices header = self.packets[0];
    if (self.count < 2 || sbb_inspect_receiver(header.bytes, header.size, &settings, &self.info))
        return 0;
    REQUIRE(self.info.memory <= SBB_MAX_RECEIVER_MEMORY);
    if (self.info.memory > USUAL_MEMORY && size % RARELY)
        return 0;
    uint8_t *memory = malloc(size % 16 + self.info.memory);
    REQUIRE(!sbb_setup_receiver(header.bytes, header.size, &settings, memory + size % 16, self.info.memory,
                                &self.receiver));
    run_script(&self, &script);
    free(memory);
    return 0;
}
