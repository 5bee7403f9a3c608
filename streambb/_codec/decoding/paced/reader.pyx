"""One interval of samples from a packet, from the copy in the next packet, or from a guess."""

cimport cython
from libc.math cimport exp2
from libc.string cimport memcpy

from streambb._engine.dct cimport fold, unfold
from streambb._engine.kernel cimport sbb_taper
from ...bitstream.rangecoder cimport start_coder
from ...bitstream.paced.syntax cimport HEAD, WHOLE

import numpy as np

# How many times a second a guess halves: from the start, more if it is not periodic, and more for each second gone.
cdef double FADE = 22, NOISY_FADE = 55, LATE_FADE = 155
cdef double SHORT_LAG_BONUS = 0.02  # in likeness, so that a period wins over its multiples
cdef double PERIODIC = 0.25  # less likeness is noise, which a short period would turn into a buzz
cdef double NOISE_LAG = 0.65  # of the longest, for repeating such noise


@cython.final
cdef class PacketReader:
    def __init__(self, header):
        self.geometry = Geometry(header)
        self.syntax, self.synthesis = Syntax(self.geometry), Synthesis(self.geometry)
        self.values = np.zeros((header.channels, header.interval), np.int32)

    @property
    def nbytes(self):
        """Of the buffers and of the transforms' tables."""
        own = self.synthesis.nbytes + self.values.nbytes + self.syntax.marks.nbytes + sizeof(Interval)
        return own + self.geometry.lapped.work.nbytes + sum([p.nbytes for p in self.geometry.lapped.plans.values()])

    cdef void clear(self) noexcept nogil:
        self.synthesis.clear()

    cdef int open(self, const uint8_t *packet, Py_ssize_t size) noexcept nogil:
        start_coder(&self.syntax.coder, False, <uint8_t *>packet + HEAD, size - HEAD)
        return self.syntax.code_length(WHOLE)

    cdef void parse(self, bint copy) noexcept nogil:
        self.syntax.code_side(&self.interval, copy)
        self.syntax.code_values(&self.interval, &self.values[0, 0])

    cdef int read(self, const uint8_t *packet, Py_ssize_t size) noexcept nogil:
        cdef int length = self.open(packet, size)
        if self.syntax.code_has_copy(False):
            self.parse(True)
        self.parse(False)
        cdef Py_ssize_t used = HEAD + self.syntax.coder.position - 4, index  # the reader is four bytes ahead
        for index in range(used + 1, size):
            if packet[index]:
                return DAMAGED
        return length if used <= size else DAMAGED

    cdef void render(self, int number, double *samples) noexcept nogil:
        self.synthesis.synthesize(&self.interval, &self.values[0, 0], number)
        self.synthesis.finish(samples)

    cdef bint recover(self, const uint8_t *packet, Py_ssize_t size, int number, double *samples) noexcept nogil:
        self.open(packet, size)
        if not self.syntax.code_has_copy(False):
            return False
        self.parse(True)
        self.render(number, samples)
        return True

    cdef double likeness_at(self, int lag, int start, int span, int stride) noexcept nogil:
        cdef double product = 0, energy = 1e-300
        cdef const double *x
        cdef int channel, n
        for channel in range(self.geometry.channels):
            x, n = &self.synthesis.signal[channel, self.synthesis.origin], start - 1
            while n >= start - span:
                product += x[n] * x[n - lag]
                energy += x[n] * x[n] + x[n - lag] * x[n - lag]
                n -= stride
        return 2 * product / energy

    cdef void find_lag(self, int start) noexcept nogil:
        cdef int stride = 1 + self.geometry.longest_lag // 600, lag = self.geometry.shortest_lag, best = 0
        cdef int longest = self.geometry.longest_lag, span = longest // 8, reach
        cdef double likeness, score, highest = -2
        while lag <= longest:
            likeness = self.likeness_at(lag, start, span, stride)
            score = likeness - SHORT_LAG_BONUS * lag / longest
            if score > highest:
                best, highest = lag, score
            lag += stride
        self.likeness, reach = -2, stride + 1
        for lag in range(max(best - reach, self.geometry.shortest_lag), min(best + reach, longest) + 1):
            likeness = self.likeness_at(lag, start, span, 1)
            if likeness > self.likeness:
                self.lag, self.likeness = lag, likeness
        if self.likeness < PERIODIC:
            self.lag = <int>(longest * NOISE_LAG)

    cdef void conceal(self, double *samples) noexcept nogil:
        cdef sbb_taper taper = self.geometry.tapers[self.synthesis.overlap]
        cdef bint again = self.synthesis.guessed
        cdef int start = self.geometry.reach if again else -taper.overlap, channel, n
        cdef int end = self.geometry.length + self.geometry.reach
        cdef double gain, jump
        cdef double *x
        cdef double *guess
        if not again:
            self.find_lag(start)
            self.guessed_samples = 0
        cdef int ease = max(self.lag // 4, 1), lag = self.lag
        cdef double seconds = self.guessed_samples / self.geometry.rate
        cdef double decay = exp2(-(FADE + NOISY_FADE * (1 - self.likeness) + LATE_FADE * seconds) / self.geometry.rate)
        for channel in range(self.geometry.channels):
            x, guess = &self.synthesis.signal[channel, self.synthesis.origin], &self.synthesis.continued[0]
            guess += self.synthesis.origin
            memcpy(guess + start - lag - 1, x + start - lag - 1, (lag + 1) * sizeof(double))
            # Each period is the one before, a little quieter, and the jump between them is eased out.
            jump, gain = guess[start - 1] - guess[start - lag - 1], 1
            for n in range(start, end):
                gain *= decay if n < start + lag else 1
                guess[n] = gain * guess[n - lag] + jump * max(1 - (n - start + 1.0) / ease, 0)
                if -1e-30 < guess[n] < 1e-30:
                    guess[n] = 0
            memcpy(x + max(start, 0), guess + max(start, 0), (end - max(start, 0)) * sizeof(double))
            if start < 0:  # the real, folded end of the interval before still holds half of the overlap
                fold(guess, taper.overlap, taper, sbb_taper(0, NULL), x)
                unfold(x, taper)
        self.guessed_samples = min(self.guessed_samples + self.geometry.length, 1 << 24)
        self.synthesis.guessed = True
        self.synthesis.finish(samples)
