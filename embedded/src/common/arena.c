/* The arena, which divides the caller's block of memory among the stages. */
#include "common.h"

/* AddressSanitizer would see the block as one object, so checked builds put poisoned gaps between its parts. */
#ifdef SBB_RED_ZONES
#include <sanitizer/asan_interface.h>
enum { GAP = 64 };
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
enum { GAP = 0 };
#endif

void *sbb_take(sbb_arena *arena, size_t size)
{
    const size_t start = arena->used;
    arena->used = (start + size + GAP + arena->alignment - 1) & ~(arena->alignment - 1);
    if (!arena->base)
        return NULL;
    ASAN_POISON_MEMORY_REGION(arena->base + start, arena->used - start);
    ASAN_UNPOISON_MEMORY_REGION(arena->base + start, size);
    return memset(arena->base + start, 0, size);
}
