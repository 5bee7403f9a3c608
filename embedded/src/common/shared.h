/* Words that one thread writes and another reads. What was written before a store is seen after its load. */
#ifndef SBB_SHARED_H
#define SBB_SHARED_H

#include "common.h"

#if defined(__ATOMIC_ACQUIRE)
SBB_HOT uint32_t sbb_acquire(const uint32_t *word) { return __atomic_load_n(word, __ATOMIC_ACQUIRE); }
SBB_HOT void sbb_release(uint32_t *word, uint32_t value) { __atomic_store_n(word, value, __ATOMIC_RELEASE); }
#elif defined(_MSC_VER)
#include <intrin.h>
SBB_HOT uint32_t sbb_acquire(const uint32_t *word) { return (uint32_t)_InterlockedOr((volatile long *)word, 0); }
SBB_HOT void sbb_release(uint32_t *word, uint32_t value) { _InterlockedExchange((volatile long *)word, (long)value); }
#else
/* This is enough on one core, if the compiler does not move a call of memcpy across a volatile access. */
SBB_HOT uint32_t sbb_acquire(const uint32_t *word) { return *(const volatile uint32_t *)word; }
SBB_HOT void sbb_release(uint32_t *word, uint32_t value) { *(volatile uint32_t *)word = value; }
#endif

#endif
