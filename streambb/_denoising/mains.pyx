# build: -O3 -fno-trapping-math
"""Fits the harmonics of 50 or 60 Hz to the last two seconds, and decides whether they are hum."""

cimport cython
from libc.math cimport cos, exp, fabs, sin, sqrt
from libc.string cimport memmove, memset

from .noise cimport quantile

from . import constants


@cython.final
cdef class Mains:
    def __init__(self, double nominal, int harmonics, bint wary, bint thorough):
        self.tuning, self.wary, self.thorough = vars(constants.Mains), wary, thorough
        self.nominal = self.frequency = nominal
        self.harmonics = min(harmonics, MOST_HARMONICS)

    cdef int wanted(self) noexcept nogil:
        return self.harmonics if self.locked or self.thorough else min(self.harmonics, self.tuning.DECIDING_HARMONICS)

    cdef void make_room(self, double power, double roughness) noexcept nogil:
        memmove(&self.history[1], &self.history[0], (BLOCKS - 1) * sizeof(Phasors))
        memmove(&self.measured[1], &self.measured[0], (BLOCKS - 1) * sizeof(int))
        memmove(&self.powers[1], &self.powers[0], (BLOCKS - 1) * sizeof(double))
        memmove(&self.roughnesses[1], &self.roughnesses[0], (BLOCKS - 1) * sizeof(double))
        self.powers[0], self.roughnesses[0] = power, roughness
        self.measured[0], self.blocks = self.wanted(), min(self.blocks + 1, BLOCKS)

    cdef void fit(self, double age, bint ended) noexcept nogil:
        """`ended` allows a fit to a short history, for a stream that has ended early."""
        if self.blocks < (self.tuning.LEAST_BLOCKS if ended else BLOCKS):
            return
        if not self.locked:
            self.scan()
        self.refine(age, self.measured[0])
        self.decide()
        self.keep_what_is_sure(<int>min(max(age, 0), self.blocks - 2))

    cdef void scan(self) noexcept nogil:
        # Finds the frequency at which the phases line up best. Levels are ignored, so that loud speech cannot sway it.
        cdef double scores[256]
        cdef double c[256]
        cdef double s[256]
        cdef double sum_re[256]
        cdef double sum_im[256]
        cdef int steps = self.tuning.SCAN_STEPS, count = 2 * steps + 1, step, k, m, best = 0
        cdef double width = self.nominal * self.tuning.TOLERANCE / steps, size, re, im
        memset(scores, 0, count * sizeof(double))
        for k in range(min(self.harmonics, self.tuning.DECIDING_HARMONICS)):
            size = (k + 1) * (self.nominal - steps * width)
            c[0], s[0], re, im = cos(size), sin(size), cos((k + 1) * width), sin((k + 1) * width)
            for step in range(1, count):
                c[step], s[step] = c[step - 1] * re - s[step - 1] * im, c[step - 1] * im + s[step - 1] * re
            memset(sum_re, 0, count * sizeof(double))
            memset(sum_im, 0, count * sizeof(double))
            for m in range(self.blocks - 1, -1, -1):  # Horner's rule, for all the frequencies side by side
                size = self.blocks * sqrt(self.history[m].re[k] ** 2 + self.history[m].im[k] ** 2) + 1e-290
                re, im = self.history[m].re[k] / size, self.history[m].im[k] / size
                for step in range(count):
                    size = sum_re[step] * c[step] - sum_im[step] * s[step] + re
                    sum_im[step] = sum_re[step] * s[step] + sum_im[step] * c[step] + im
                    sum_re[step] = size
            for step in range(count):
                scores[step] += (sum_re[step] * sum_re[step] + sum_im[step] * sum_im[step]) ** 2
        for step in range(count):
            best = step if scores[step] > scores[best] else best
        self.frequency = self.nominal + (best - steps) * width

    cdef void refine(self, double age, int harmonics) noexcept nogil:
        # Iteratively reweighted least squares. A block weighs less the further away it is, and the larger its error.
        cdef double weights[MOST_HARMONICS][BLOCKS]
        cdef double nearness[BLOCKS]
        cdef double re[BLOCKS]
        cdef double im[BLOCKS]
        cdef double errors[BLOCKS]
        cdef double ordered[BLOCKS]
        cdef double total, mean_re, mean_im, mean_age, usual, power, c, s, turn_c, turn_s, pull, stiffness
        cdef int count, attempt, k, m
        for m in range(self.blocks):
            nearness[m] = exp(-fabs(m - max(age, 0)) / self.tuning.MEMORY_BLOCKS)
        for attempt in range(self.tuning.PASSES):
            pull = stiffness = 0
            for k in range(harmonics):
                count = total = mean_re = mean_im = mean_age = 0
                c, s = cos(-(k + 1) * self.frequency * age), sin(-(k + 1) * self.frequency * age)
                turn_c, turn_s = cos((k + 1) * self.frequency), sin((k + 1) * self.frequency)
                while count < self.blocks and k < self.measured[count]:
                    m, count = count, count + 1
                    re[m] = self.history[m].re[k] * c - self.history[m].im[k] * s
                    im[m] = self.history[m].re[k] * s + self.history[m].im[k] * c
                    c, s = c * turn_c - s * turn_s, c * turn_s + s * turn_c
                    ordered[m] = re[m] * re[m] + im[m] * im[m]
                if not attempt:  # start by trusting the quiet blocks, since hum is never louder than the whole signal
                    usual = quantile(ordered, count, 0.5) + 1e-290
                    for m in range(count):
                        weights[k][m] = nearness[m] / (usual + re[m] * re[m] + im[m] * im[m])
                for m in range(count):
                    total += weights[k][m]
                    mean_re, mean_im = mean_re + weights[k][m] * re[m], mean_im + weights[k][m] * im[m]
                    mean_age += weights[k][m] * m
                mean_re, mean_im, mean_age = mean_re / total, mean_im / total, mean_age / total
                power = mean_re * mean_re + mean_im * mean_im
                for m in range(count):
                    ordered[m] = errors[m] = (re[m] - mean_re) ** 2 + (im[m] - mean_im) ** 2
                    if attempt and count == self.blocks:
                        pull += weights[k][m] * (k + 1) * (mean_age - m) * (im[m] * mean_re - re[m] * mean_im)
                        stiffness += weights[k][m] * ((k + 1) * (mean_age - m)) ** 2 * power
                usual = quantile(ordered, count, self.tuning.DISTURBANCE_QUANTILE) + 1e-12 * power + 1e-290
                total = 0
                for m in range(count):
                    weights[k][m] = nearness[m] / (usual + errors[m])
                    total += weights[k][m]
                self.fitted.re[k], self.fitted.im[k] = mean_re, mean_im
                self.steadiness[k] = power / usual
                self.sureness[k] = power * total if count >= self.tuning.LEAST_BLOCKS else 0
            if stiffness and attempt < self.tuning.PASSES - 1:
                self.frequency += pull / stiffness

    cdef void decide(self) noexcept nogil:
        cdef double bar = self.tuning.STILL_STEADY if self.locked else self.tuning.STEADY
        cdef int steady = 0, k
        self.power = 0
        for k in range(min(self.harmonics, self.tuning.DECIDING_HARMONICS)):
            if self.steadiness[k] > bar:
                steady += 1
                self.power += self.fitted.re[k] ** 2 + self.fitted.im[k] ** 2
        if fabs(self.frequency / self.nominal - 1) > self.tuning.TOLERANCE * (1 + 1.0 / self.tuning.SCAN_STEPS):
            steady = 0
        self.steady_blocks = self.steady_blocks + 1 if steady else 0
        cdef double wait = self.tuning.LONE_BLOCKS
        if steady > 1 or self.steadiness[0] > bar:
            wait = self.tuning.MASKED_BLOCKS if self.wary and not self.is_exposed() else 0
        self.locked = steady > 0 and (self.locked or self.steady_blocks > wait)
        if not self.locked:
            self.frequency, self.power = self.nominal, 0

    cdef void keep_what_is_sure(self, int age) noexcept nogil:
        # If two blocks in a row hold far less of a harmonic than the fit, it has stopped. Subtracting it would add hum.
        cdef double gain, recent, odds
        cdef int k, m
        for k in range(MOST_HARMONICS):
            gain = 0
            if self.locked and k < min(self.measured[0], self.measured[age + 1]):
                recent, odds = 0, (self.sureness[k] / self.tuning.SURE) ** 2
                for m in range(age, age + 2):
                    recent = max(recent, self.history[m].re[k] ** 2 + self.history[m].im[k] ** 2)
                if recent > self.tuning.FADED * (self.fitted.re[k] ** 2 + self.fitted.im[k] ** 2):
                    gain = odds / (1 + odds)
            self.fitted.re[k] *= gain
            self.fitted.im[k] *= gain

    cdef double line_power(self, int block, int harmonic) noexcept nogil:
        return (self.history[block].re[harmonic] ** 2 + self.history[block].im[harmonic] ** 2) / 2

    cdef bint is_exposed(self) noexcept nogil:
        cdef double lines
        cdef int k, m
        for m in range(self.blocks):
            lines = 0
            for k in range(min(self.harmonics, self.tuning.DECIDING_HARMONICS)):
                lines += min(self.line_power(m, k), (self.fitted.re[k] ** 2 + self.fitted.im[k] ** 2) / 2)
            if lines > self.tuning.EXPOSED * self.powers[m]:
                return True
        return False

    cdef bint dominates(self, double factor, int samples) noexcept nogil:
        cdef double lines = 0, rest = 0, roughness = 0, gain
        cdef int k, m
        for m in range(self.blocks):
            rest, roughness = rest + self.powers[m], roughness + self.roughnesses[m]
            for k in range(self.measured[m]):
                gain = 2 - 2 * cos((k + 1) * self.frequency / samples)  # of the second difference
                lines, roughness = lines + self.line_power(m, k), roughness - gain * gain * self.line_power(m, k)
        rest -= lines
        # The second difference has six times the power of white noise, and little of a smooth signal.
        return lines > rest and lines > factor * (rest - max(roughness / 6, 0.0))
