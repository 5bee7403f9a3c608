/* The decoder for WebAssembly. JavaScript cannot read C structs safely, so these functions return their fields. Each
 * instance of the module holds one decoder. It imports sin, cos and exp2, and nothing else. */
#include "sbb.h"

#define EXPORT(name) __attribute__((export_name(#name))) name

static sbb_info info;
static sbb_decoder *decoder;
static const sbb_real *samples;

/* With -mbulk-memory, each of these is one instruction. */
void *memcpy(void *to, const void *from, size_t size) { return __builtin_memcpy(to, from, size); }
void *memmove(void *to, const void *from, size_t size) { return __builtin_memmove(to, from, size); }
void *memset(void *to, int byte, size_t size) { return __builtin_memset(to, byte, size); }
double sqrt(double x) { return __builtin_sqrt(x); }
double rint(double x) { return __builtin_rint(x); }

int EXPORT(inspect)(const void *bytes, size_t size, int transport)
{
    return sbb_inspect(bytes, size, (sbb_transport)transport, &info);
}

int EXPORT(setup)(const void *bytes, size_t size, int transport, void *memory)
{
    return sbb_setup(bytes, size, (sbb_transport)transport, memory, info.memory, &decoder);
}

size_t EXPORT(needed)(void) { return info.memory; }
double EXPORT(rate)(void) { return info.rate; }
int EXPORT(channels)(void) { return info.channels; }
const char *EXPORT(cause)(void) { return info.cause; }
const char *EXPORT(explain)(int status) { return sbb_explain((sbb_status)status); }

size_t EXPORT(feed)(const void *bytes, size_t size) { return sbb_write(decoder, bytes, size); }
void EXPORT(end)(void) { sbb_end(decoder); }
int EXPORT(push)(const void *packet, size_t size) { return sbb_push(decoder, packet, size); }
int EXPORT(conceal)(void) { return sbb_conceal(decoder, -1); }
int EXPORT(next)(void) { return sbb_read(decoder, &samples); }
const sbb_real *EXPORT(decoded)(void) { return samples; }

double EXPORT(faults)(void) { return (double)sbb_get_progress(decoder).faults; }
double EXPORT(concealed)(void) { return (double)sbb_get_progress(decoder).concealed; }
int EXPORT(ended)(void) { return sbb_get_progress(decoder).ended; }
