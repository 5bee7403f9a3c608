"""Chooses each segment's or frame's quality, as steady as the bit rate allows."""

cimport cython
from libc.math cimport exp, exp2, log2
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ..bitstream.rangecoder cimport clamp

cdef enum:
    REACH = 16  # quarter octaves under a step at which a coefficient stops costing anything
    MAX_SIZE = 84  # and above a step that it may reach

BUFFER_SECONDS = 0.28  # how far the bits may run ahead of the rate, or be saved up
cdef double HORIZON_SECONDS = 2.0

# Of a coefficient, by its quarter octaves under the largest size. Rough figures serve, since what is really
# written corrects them.
cdef double size_bits[MAX_SIZE + REACH]
size_bits = [
    log2(1 + 12 * exp2(0.75 * min(size, 0))) / 3 * (1.4 if size > -4 else 1)
    + 0.3 * min(max(size, 0), 8)
    + 0.25 * max(size - 8, 0)
    for size in range(MAX_SIZE, -REACH, -1)
]


cdef void count_sizes(const double *values, int count, int base, int *counts) noexcept nogil:
    cdef uint64_t bits
    cdef int k
    for k in range(count):
        memcpy(&bits, values + k, 8)
        counts[clamp(base + <int>((bits >> 50) & 0x1FFF) - 4 * 1023, 0, QUALITIES - 1)] += 1


cdef void estimate_demand(const int *counts, double side_bits, Demand *demand) noexcept nogil:
    cdef int size = QUALITIES - 1, quality, finest, count
    while size and not counts[size]:
        size -= 1
    finest = demand.finest = max(size - MAX_SIZE, 0)
    for quality in range(finest, QUALITIES):
        demand.bits[quality] = side_bits
    for size in range(max(finest - REACH, 1), size + 1):
        count = counts[size]
        for quality in range(finest, min(size + REACH, QUALITIES) if count else 0):
            demand.bits[quality] += count * size_bits[MAX_SIZE - size + quality]
    for quality in range(finest):
        demand.bits[quality] = demand.bits[finest]


cdef int first_within(const double *falling, const double *added, double share, double most) noexcept nogil:
    cdef int low = 0, high = QUALITIES - 1, middle
    while low < high:
        middle = (low + high) // 2
        if falling[middle] + share * added[middle] <= most:
            high = middle
        else:
            low = middle + 1
    return low


@cython.final
cdef class RateControl:
    """One quality should spend the budget over a window of demand: what waits, and as much of the past as it takes
    to fill the horizon."""

    def __init__(self, double bitrate, double rate):
        self.horizon = <int>min(max(HORIZON_SECONDS * rate, 4096), 1 << 18)
        self.per_sample, self.buffer = bitrate / rate, BUFFER_SECONDS * bitrate
        self.spent = self.estimated = self.buffer / 4

    cdef void expect(self, const Demand *demand) noexcept nogil:
        cdef int quality
        for quality in range(QUALITIES):
            self.waiting[quality] += demand.bits[quality]
        self.waiting_samples += demand.samples

    cdef void withdraw(self, const Demand *demand) noexcept nogil:
        cdef int quality
        for quality in range(QUALITIES):
            self.waiting[quality] -= demand.bits[quality]
        self.waiting_samples -= demand.samples

    cdef double allowance(self, int samples) noexcept nogil:
        return self.per_sample * samples + self.buffer - self.debt

    cdef int quality_within(self, const Demand *demand, double bits) noexcept nogil:
        return first_within(demand.bits, demand.bits, 0, self.estimated / self.spent * bits)

    cdef int quality(self, const Demand *demand, bint ending) noexcept nogil:
        cdef double unfilled = 0 if ending else max(self.horizon - self.waiting_samples, 0)
        cdef double share = min(unfilled / (self.past_samples + 1), 1)
        cdef double span = self.waiting_samples + share * self.past_samples, fair = self.per_sample * demand.samples
        # With no view ahead, the debt must be paid back faster.
        cdef double urgency = 1.0 if ending else span / self.horizon * (1 + 1.5 * share)
        cdef double budget = max(self.per_sample * span - urgency * self.debt, self.per_sample * span / 4)
        cdef int steady = first_within(self.waiting, self.past, share, self.estimated / self.spent * budget)
        # Each may take only part of the room that is left, on either side.
        cdef double reach = min(0.15 + 2 * fair / self.buffer, 0.8)
        if ending and demand.samples == self.waiting_samples:
            reach = 1
        cdef int finest = self.quality_within(demand, fair + reach * (self.buffer - self.debt))
        cdef int coarsest = self.quality_within(demand, fair - reach * (self.buffer + self.debt))
        return max(min(steady, coarsest), finest, demand.finest)

    cdef void spend(self, double bits) noexcept nogil:
        self.debt += bits
        self.spent += bits

    cdef void finish(self, const Demand *demand, int quality, double bits) noexcept nogil:
        cdef double kept = exp(-demand.samples / <double>self.horizon)
        self.spent, self.estimated = kept * self.spent, kept * self.estimated + demand.bits[quality]
        self.spend(bits)
        self.spent = max(self.spent, self.estimated / 4)
        self.debt = max(self.debt - self.per_sample * demand.samples, -self.buffer)
        self.withdraw(demand)
        for quality in range(QUALITIES):
            self.past[quality] = kept * self.past[quality] + demand.bits[quality]
        self.past_samples = kept * self.past_samples + demand.samples
