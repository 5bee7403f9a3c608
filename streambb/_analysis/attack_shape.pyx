"""Looks at the samples around a likely attack: where exactly it lies, and whether it is one."""

from libc.math cimport INFINITY, M_PI, fabs, log, sin

from .spectra cimport energy_of

import numpy as np

cdef double SUDDEN_END = 0.3  # a sound has stopped if its power falls to this share
cdef double EARLIER_JUMP = 0.5  # if an earlier jump has this share of the attack's, both are pulses of a low note
cdef double BEGUN = 0.1  # a sound at the very start begins where it reaches this share of its peak


cdef class AttackShape:
    def __init__(self, Store store, int hop):
        self.store, self.hop, self.work = store, hop, np.zeros(3 * HOPS * hop)

    cdef const double *samples(self, int channel, int64_t position) noexcept nogil:
        return &self.store.rows[channel, position - self.store.origin]

    cdef int64_t place(self, int64_t start, int64_t first, int64_t end) noexcept nogil:
        # Linear prediction removes what was already sounding. The residual is then split at the point where two
        # different variances fit it best.
        cdef int64_t snapshot_end = start + HOPS * self.hop
        self.fit(max(start - HOPS * self.hop, 0), start + self.hop)
        start = max(start, self.order, first)
        cdef double total = self.squared_errors(start, end), before = 0, least = INFINITY, early, late, misfit
        cdef int64_t best = start
        cdef int count = end - start, index
        if not total:
            return best
        for index in range(1, snapshot_end - start):
            before += self.work[index - 1] / total
            early, late = before / index, (1 - before) / (count - index)
            if late > early:  # the floor keeps a faint ringing before the attack from passing for it
                misfit = index * log(early + 1e-3 / count) + (count - index) * log(late + 1e-3 / count)
                if misfit < least:
                    least, best = misfit, start + index
        return best

    cdef void fit(self, int64_t start, int64_t end) noexcept nogil:
        # By autocorrelation and Levinson's recursion.
        cdef double *predictor = self.predictor
        cdef double lags[ORDER + 1]
        cdef int count = end - start, order = min(ORDER, count // 4), channel, index, lag
        cdef double error, reflection, low, high
        for lag in range(order + 1):
            lags[lag] = predictor[lag] = 0
        for channel in range(self.store.rows.shape[0]):
            for index in range(count):
                self.work[index] = self.samples(channel, start)[index] * sin(M_PI * (index + 0.5) / count) ** 2
                for lag in range(min(order, index) + 1):
                    lags[lag] += self.work[index] * self.work[index - lag]
        predictor[0], error = 1, lags[0] * (1 + 1e-8)
        for lag in range(1, order + 1):
            if not error > 0:
                break
            reflection = 0
            for index in range(lag):
                reflection -= predictor[index] * lags[lag - index] / error
            for index in range(lag // 2 + 1):
                low, high = predictor[index], predictor[lag - index]
                predictor[index], predictor[lag - index] = low + reflection * high, high + reflection * low
            error *= 1 - reflection * reflection
        self.order = order

    cdef double squared_errors(self, int64_t start, int64_t end) noexcept nogil:
        # Writes the squared prediction errors into `work`, and returns their sum.
        cdef double error, total = 0
        cdef const double *x
        cdef int index, channel, lag
        for index in range(end - start):
            self.work[index] = 0
            for channel in range(self.store.rows.shape[0]):
                x, error = self.samples(channel, start + index), 0
                for lag in range(self.order + 1):
                    error += self.predictor[lag] * x[-lag]
                self.work[index] += error * error
            total += self.work[index]
        return total

    cdef bint is_an_end(self, int64_t position, int64_t end) noexcept nogil:
        cdef int64_t start = max(position - 2 * self.hop, 0), later = position + self.hop // 2
        cdef double before = 0, after = 0
        cdef int channel
        if later >= end:
            return False
        for channel in range(self.store.rows.shape[0]):
            before += energy_of(self.samples(channel, start), position - start)
            after += energy_of(self.samples(channel, later), end - later)
        return after * (position - start) < SUDDEN_END * before * (end - later)

    cdef bint stands_alone(self, int64_t position, int reach, int64_t end) noexcept nogil:
        cdef int hop = self.hop, index
        cdef int64_t start = max(position - reach - hop, self.order)
        cdef int count = position - start
        if count < hop or position + hop > end:
            return False
        self.squared_errors(start, position + hop)
        cdef double *sums = &self.work[0]
        cdef double rival = 0
        for index in range(1, count + hop):
            sums[index] += sums[index - 1]
        for index in range(hop, count - hop):
            rival = max(rival, jump(sums + index, hop))
        return rival < EARLIER_JUMP * jump(sums + count - 1, hop)

    cdef int64_t opening_attack(self, int64_t end, double decibels) noexcept nogil:
        # Two tests. The differences of the samples show a fall in the treble. The samples themselves show the fall of a
        # thump under noise, but they must fall twice as far, because the level of a rumble wanders.
        cdef int count = min(HOPS * self.hop, end // 2), channel, index, differenced
        cdef double later, peak = 0
        cdef int64_t start, begin = count
        cdef bint falls = False
        for differenced in range(2):
            later, start = 0, end - count
            while start >= end // 2:
                later, start = max(later, self.variation(start, count, differenced)), start - self.hop
            falls |= self.variation(0, count, differenced) > later * 10.0 ** ((2 - differenced) * decibels / 10)
        if not falls:
            return -1
        for channel in range(self.store.rows.shape[0]):
            for index in range(count):
                peak = max(peak, fabs(self.samples(channel, 0)[index]))
        for channel in range(self.store.rows.shape[0]):
            for index in range(begin):
                if fabs(self.samples(channel, 0)[index]) >= BEGUN * peak:
                    begin = index
                    break
        return begin if begin > self.hop // 4 else 0  # a wave that starts at zero takes a moment to get there

    cdef double variation(self, int64_t start, int count, bint differenced) noexcept nogil:
        # The energy about the mean, or that of the differences.
        cdef double total = 0, mean
        cdef const double *x
        cdef int channel, index
        for channel in range(self.store.rows.shape[0]):
            x, mean = self.samples(channel, start), 0
            for index in range(count):
                mean += x[index] - x[0]
            mean = x[0] + mean / count
            for index in range(differenced, count):
                total += (x[index] - (x[index - 1] if differenced else mean)) ** 2
        return total


cdef inline double jump(const double *sums, int hop) noexcept nogil:
    # From running sums: the mean over the next hop, less that over the last half hop. A longer look back would make the
    # decay of the previous strike seem a jump.
    return (sums[hop] - sums[0]) / hop - (sums[0] - sums[-(hop // 2)]) / (hop // 2)
