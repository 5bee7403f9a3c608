/* What threads need to work together without a lock: atomic counters, a clock, and a ring buffer. */
#ifndef SBB_REALTIME_H
#define SBB_REALTIME_H

#include <stdint.h>
#include <string.h>

/* All are sequentially consistent, so two threads can each raise a flag and then look at the other's. */
#ifdef _MSC_VER
#include <intrin.h>
static inline int64_t sbb_load(int64_t *shared) { return _InterlockedCompareExchange64(shared, 0, 0); }
static inline void sbb_store(int64_t *shared, int64_t value) { _InterlockedExchange64(shared, value); }
static inline int sbb_swap(int64_t *shared, int64_t expected, int64_t value)
{
    return _InterlockedCompareExchange64(shared, value, expected) == expected;
}
#else
static inline int64_t sbb_load(int64_t *shared) { return __atomic_load_n(shared, __ATOMIC_SEQ_CST); }
static inline void sbb_store(int64_t *shared, int64_t value) { __atomic_store_n(shared, value, __ATOMIC_SEQ_CST); }
static inline int sbb_swap(int64_t *shared, int64_t expected, int64_t value)
{
    return __atomic_compare_exchange_n(shared, &expected, value, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}
#endif

/* For a counter that only one thread changes. */
static inline void sbb_count(int64_t *shared, int64_t more) { sbb_store(shared, sbb_load(shared) + more); }

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#define NOMINMAX
#include <windows.h>
static inline double sbb_now(void)
{
    LARGE_INTEGER ticks, per_second;
    QueryPerformanceCounter(&ticks), QueryPerformanceFrequency(&per_second);
    return (double)ticks.QuadPart / per_second.QuadPart;
}
static inline void sbb_nap(void) { Sleep(1); }
static inline void sbb_give_way(void) { SwitchToThread(); }
#else
#include <sched.h>
#include <time.h>
static inline double sbb_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}
static inline void sbb_nap(void)
{
    struct timespec millisecond = {0, 1000000};
    nanosleep(&millisecond, NULL);
}
static inline void sbb_give_way(void) { sched_yield(); }
#endif

/* A ring buffer for one writer and one reader. Each moves only its own counter, and only after copying, so neither ever
 * waits. */
typedef struct {
    char *items;
    int64_t capacity, item_size;
    int64_t written, read;
} sbb_ring;

static inline int64_t sbb_ring_size(sbb_ring *ring)
{
    int64_t read = sbb_load(&ring->read); /* read first, so that a third thread never sees a negative size */
    return sbb_load(&ring->written) - read;
}

static inline int64_t sbb_least(int64_t a, int64_t b) { return a < b ? a : b; }

/* Returns how many fitted. */
static inline int64_t sbb_ring_write(sbb_ring *ring, const void *items, int64_t count)
{
    int64_t written = sbb_load(&ring->written), at = written % ring->capacity, size = ring->item_size, first;
    count = sbb_least(count, ring->capacity - sbb_ring_size(ring));
    first = sbb_least(count, ring->capacity - at);
    memcpy(ring->items + at * size, items, first * size);
    memcpy(ring->items, (const char *)items + first * size, (count - first) * size);
    sbb_store(&ring->written, written + count);
    return count;
}

/* Returns how many there were. With no `out`, they are thrown away. */
static inline int64_t sbb_ring_read(sbb_ring *ring, void *out, int64_t count)
{
    int64_t read = sbb_load(&ring->read), at = read % ring->capacity, size = ring->item_size, first;
    count = sbb_least(count, sbb_ring_size(ring));
    first = sbb_least(count, ring->capacity - at);
    if (out) {
        memcpy(out, ring->items + at * size, first * size);
        memcpy((char *)out + first * size, ring->items, (count - first) * size);
    }
    sbb_store(&ring->read, read + count);
    return count;
}

#endif
