# build: -O3
"""Rate control: chooses the quality of each segment or frame, as steady as the bit rate allows.

A `Demand` estimates the bits of one of them at every quality. Two things then decide:

- The steady quality is the one that would spend the budget over the next `horizon` samples. Their demand is that of
  the segments that wait to be written, topped up from the past. Any debt is taken off the budget.
- The bit reservoir (`buffer`) limits how far the bits may run ahead of the rate or behind it. It overrules the
  steady quality.

A higher quality number is a coarser step, so bits fall as it rises.
"""

cimport cython
from libc.math cimport exp, exp2, log2
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ..bitstream.library cimport clamp

cdef enum:
    # A coefficient's size is in quarter octaves above a step.
    FREE_BELOW = 16  # this far under a step, it stops costing anything
    MAX_SIZE = 84  # the largest that the syntax can code with room to spare
    SHORTEST_HORIZON = 4096  # samples, so that a low rate still has several segments in view
    LONGEST_HORIZON = 1 << 18  # and so that a high one holds few

BUFFER_SECONDS = 0.28  # how far the bits may run ahead of the rate, or be saved up; users are promised 0.3
cdef double HORIZON_SECONDS = 2.0  # spans a phrase, so that a pause lends its bits to the sound around it
cdef double BLIND_URGENCY = 1.5  # debt is paid back this much faster when there is no look-ahead
cdef double LEAST_BUDGET = 0.25  # of the rate, however great the debt, so that the sound never drops out
# One segment may take a share of what is left in the reservoir: this least share, plus more for a long segment, up to
# this most.
cdef double LEAST_ROOM = 0.15, ROOM_FOR_LENGTH = 2, MOST_ROOM = 0.8
cdef double FIRST_TRUST = 0.25  # the estimates start as if they had been right for this share of the reservoir
cdef double LEAST_CORRECTION = 0.25  # silence costs far less than its estimate, and must not spoil what follows


cdef double estimated_bits(int size):
    """The bits of a coefficient of this size. Rough figures are enough, since the bits really written correct them."""
    being_nonzero = log2(1 + 12 * exp2(0.75 * min(size, 0))) / 3
    with_sign = being_nonzero * (1.4 if size > -4 else 1)
    # Each quarter octave costs a quarter bit, and a little more in the first two octaves, where the model is less sure.
    return with_sign + 0.3 * min(max(size, 0), 8) + 0.25 * max(size - 8, 0)


cdef double size_bits[MAX_SIZE + FREE_BELOW]  # from the largest size down
size_bits = [estimated_bits(size) for size in range(MAX_SIZE, -FREE_BELOW, -1)]


cdef inline int quarter_octaves(const double *value) noexcept nogil:
    # Its exponent and the top two bits of its fraction: close to 4 log2 |value|, and far quicker.
    cdef uint64_t bits
    memcpy(&bits, value, 8)
    return <int>((bits >> 50) & 0x1FFF) - 4 * 1023


cdef void count_sizes(const double *values, int count, int base, int *counts) noexcept nogil:
    cdef int k
    for k in range(count):
        counts[clamp(base + quarter_octaves(values + k), 0, QUALITIES - 1)] += 1


cdef void estimate_demand(const int *counts, double side_bits, Demand *demand) noexcept nogil:
    cdef int largest = QUALITIES - 1, one_step_at, quality, count
    while largest and not counts[largest]:
        largest -= 1
    cdef int finest = max(largest - MAX_SIZE, 0)
    demand.finest = finest
    for quality in range(finest, QUALITIES):
        demand.bits[quality] = side_bits
    for one_step_at in range(max(finest - FREE_BELOW, 1), largest + 1):
        count = counts[one_step_at]
        if count:
            for quality in range(finest, min(one_step_at + FREE_BELOW, QUALITIES)):
                demand.bits[quality] += count * size_bits[MAX_SIZE - (one_step_at - quality)]
    for quality in range(finest):
        demand.bits[quality] = demand.bits[finest]


cdef int finest_within(const double *bits, const double *more_bits, double share, double most) noexcept nogil:
    # The finest quality at which bits + share * more_bits is at most `most`.
    cdef int low = 0, high = QUALITIES - 1, middle
    while low < high:
        middle = (low + high) // 2
        if bits[middle] + share * more_bits[middle] <= most:
            high = middle
        else:
            low = middle + 1
    return low


@cython.final
cdef class RateControl:
    def __init__(self, double bitrate, double rate):
        self.horizon = <int>min(max(HORIZON_SECONDS * rate, <double>SHORTEST_HORIZON), <double>LONGEST_HORIZON)
        self.per_sample, self.buffer = bitrate / rate, BUFFER_SECONDS * bitrate
        self.spent = self.estimated = FIRST_TRUST * self.buffer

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

    cdef double as_estimated(self, double bits) noexcept nogil:
        return self.estimated / self.spent * bits

    cdef int quality_within(self, const Demand *demand, double bits) noexcept nogil:
        return finest_within(demand.bits, demand.bits, 0, self.as_estimated(bits))

    cdef int steady_quality(self, bint ending) noexcept nogil:
        cdef double unfilled = 0 if ending else max(self.horizon - self.waiting_samples, 0)
        cdef double past_share = min(unfilled / (self.past_samples + 1), 1)
        cdef double samples = self.waiting_samples + past_share * self.past_samples
        cdef double repaid = 1.0 if ending else samples / self.horizon * (1 + BLIND_URGENCY * past_share)
        cdef double fair = self.per_sample * samples
        cdef double budget = max(fair - repaid * self.debt, LEAST_BUDGET * fair)
        return finest_within(self.waiting, self.past, past_share, self.as_estimated(budget))

    cdef int quality(self, const Demand *demand, bint ending) noexcept nogil:
        cdef double fair = self.per_sample * demand.samples
        cdef bint is_last = ending and demand.samples == self.waiting_samples
        cdef double room = 1 if is_last else min(LEAST_ROOM + ROOM_FOR_LENGTH * fair / self.buffer, MOST_ROOM)
        cdef int finest = self.quality_within(demand, fair + room * (self.buffer - self.debt))
        cdef int coarsest = self.quality_within(demand, fair - room * (self.buffer + self.debt))
        return max(min(self.steady_quality(ending), coarsest), finest, demand.finest)

    cdef void spend(self, double bits) noexcept nogil:
        self.debt += bits
        self.spent += bits

    cdef void finish(self, const Demand *demand, int quality, double bits) noexcept nogil:
        # Both the past demand and the correction of the estimates forget with a time constant of one horizon.
        cdef double kept = exp(-demand.samples / <double>self.horizon)
        self.spent, self.estimated = kept * self.spent, kept * self.estimated + demand.bits[quality]
        self.spend(bits)
        self.spent = max(self.spent, LEAST_CORRECTION * self.estimated)
        self.debt = max(self.debt - self.per_sample * demand.samples, -self.buffer)
        self.withdraw(demand)
        for quality in range(QUALITIES):
            self.past[quality] = kept * self.past[quality] + demand.bits[quality]
        self.past_samples = kept * self.past_samples + demand.samples
