/* A writer and a reader pass a count through a small ring, in uneven pieces, while a third thread watches its size. */
#include <pthread.h>
#include <sched.h>
#include <stdio.h>

#include "realtime.h"

enum { TOTAL = 300000, CAPACITY = 61, LONGEST = 80 };

static int64_t storage[CAPACITY], over, wrong_sizes;
static sbb_ring ring = {(char *)storage, CAPACITY, sizeof(int64_t), 0, 0};

static void *write_all(void *unused)
{
    int64_t piece[LONGEST], next = 0;
    for (int turn = 0; next < TOTAL; turn++) {
        int64_t count = sbb_least(turn * 7 % LONGEST, TOTAL - next);
        for (int n = 0; n < count; n++)
            piece[n] = next + n;
        next += sbb_ring_write(&ring, piece, count);
        sched_yield();
    }
    return unused;
}

static void *watch(void *unused)
{
    for (; !sbb_load(&over); sched_yield())
        sbb_count(&wrong_sizes, sbb_ring_size(&ring) < 0);
    return unused;
}

int main(void)
{
    int64_t piece[LONGEST], next = 0, wrong = 0;
    pthread_t writer, watcher;
    pthread_create(&writer, NULL, write_all, NULL), pthread_create(&watcher, NULL, watch, NULL);
    for (int turn = 0; next < TOTAL; turn++) {
        int skipping = turn % 17 == 0;
        int64_t count = sbb_ring_read(&ring, skipping ? NULL : piece, turn * 13 % LONGEST);
        for (int n = 0; n < count && !skipping; n++)
            wrong += piece[n] != next + n;
        next += count;
        sched_yield();
    }
    sbb_store(&over, 1), pthread_join(writer, NULL), pthread_join(watcher, NULL);
    printf("%lld read, %lld wrong\n", (long long)next, (long long)(wrong + wrong_sizes));
    return 0;
}
