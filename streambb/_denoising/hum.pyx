# build: -O3 -fno-trapping-math
"""Removes mains hum. The hum is fitted, synthesised and subtracted, so unlike a notch filter it harms nothing else."""

cimport cython
from libc.math cimport M_PI, cos, exp, fabs, sin, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memmove, memset

from .noise cimport quantile
from .stage cimport Signal, Stage, SignalBuffer

import numpy as np

from . import constants


@cython.final
cdef class Mains:
    def __init__(self, double nominal, int harmonics):
        self.tuning = vars(constants.Mains)
        self.nominal = self.frequency = nominal
        self.harmonics = min(harmonics, MOST_HARMONICS)

    cdef int wanted(self) noexcept nogil:
        return self.harmonics if self.locked else min(self.harmonics, self.tuning.DECIDING_HARMONICS)

    cdef Phasors *make_room(self, int harmonics) noexcept nogil:
        memmove(&self.history[1], &self.history[0], (BLOCKS - 1) * sizeof(Phasors))
        memmove(&self.measured[1], &self.measured[0], (BLOCKS - 1) * sizeof(int))
        self.measured[0], self.blocks = harmonics, min(self.blocks + 1, BLOCKS)
        return &self.history[0]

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
        cdef double re[BLOCKS]
        cdef double im[BLOCKS]
        cdef int steps = self.tuning.SCAN_STEPS, step, k, m, best = 0
        cdef double width = self.nominal * self.tuning.TOLERANCE / steps, size, c, s, sum_re, sum_im
        memset(scores, 0, sizeof(scores))
        for k in range(self.wanted()):
            for m in range(self.blocks):
                size = self.blocks * sqrt(self.history[m].re[k] ** 2 + self.history[m].im[k] ** 2) + 1e-290
                re[m], im[m] = self.history[m].re[k] / size, self.history[m].im[k] / size
            for step in range(2 * steps + 1):
                size = (k + 1) * (self.nominal + (step - steps) * width)
                c, s, sum_re, sum_im = cos(size), sin(size), 0, 0
                for m in range(self.blocks - 1, -1, -1):
                    sum_re, sum_im = sum_re * c - sum_im * s + re[m], sum_re * s + sum_im * c + im[m]
                scores[step] += (sum_re * sum_re + sum_im * sum_im) ** 2
        for step in range(2 * steps + 1):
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
        self.lone_blocks = self.lone_blocks + 1 if steady else 0
        self.locked = steady > 0 and (
            self.locked or steady > 1 or self.steadiness[0] > bar or self.lone_blocks > self.tuning.LONE_BLOCKS
        )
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


cdef int WINDOW_BLOCKS = constants.Hum.WINDOW_BLOCKS


cdef class Hum(Stage):
    """`output` is the signal minus its hum.

    If it `looks_ahead`, the hum of each block is fitted to the seconds around it, and otherwise to those before it.
    """

    cdef readonly SignalBuffer output
    cdef Signal source
    cdef Mains fifty, sixty
    cdef int block, group  # in samples
    cdef int ahead  # in blocks
    cdef int64_t origin  # the first sound; -1 until then
    cdef int64_t measured  # the end of the last window
    cdef int64_t made  # the end of `wave`
    cdef double[::1] window, samples, wave
    cdef Phasors reached  # the phasors at the end of `wave`
    cdef bint humming  # `wave` is not all zero

    def __init__(self, Signal source, double rate, bint looks_ahead):
        tuning = constants.Hum
        self.source, self.origin, self.group = source, -1, max(rate // tuning.MEASURING_RATE, 1)
        self.block = self.group * max(round(tuning.BLOCK_SECONDS * rate / self.group), 1)
        self.ahead = (BLOCKS + WINDOW_BLOCKS) // 2 if looks_ahead else 0
        self.output = SignalBuffer(source.lag + (BLOCKS + WINDOW_BLOCKS) * self.block * looks_ahead)
        source.keep(self.output.lag + (WINDOW_BLOCKS + 1) * self.block)
        top = min(tuning.HIGHEST_HZ, tuning.HIGHEST_SHARE * rate)
        self.fifty, self.sixty = [Mains(2 * M_PI * hertz / rate * self.block, top // hertz) for hertz in (50, 60)]
        window = np.hanning(WINDOW_BLOCKS * self.block + 2)[1:WINDOW_BLOCKS * self.block + 1]
        self.window, self.samples, self.wave = 2 * window / window.sum(), np.zeros(len(window)), np.zeros(self.block)

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t available = self.source.ready(), needed
        cdef Py_ssize_t count, at, n
        cdef double *x = &self.samples[0]
        while self.output.end < available:
            if self.origin < 0:
                self.skip_silence(available)
                continue
            if self.output.end == self.made:
                needed = self.made + self.ahead * self.block
                if self.ahead:
                    needed = max(needed, self.origin + (BLOCKS + WINDOW_BLOCKS - 1) * self.block)
                if needed > available and not over:
                    break
                while self.measured + self.block <= min(needed, available):
                    self.measure()
                self.make_block(ended=needed > available)
            count, at = min(available, self.made) - self.output.end, self.output.end - (self.made - self.block)
            self.source.read(self.output.end, count, x)
            if self.humming:
                for n in range(count):
                    x[n] = x[n] - self.wave[at + n] if x[n] else 0  # a muted input has no hum
            self.output.append(x, count)
        return False

    cdef int skip_silence(self, int64_t available) except -1 nogil:
        cdef Py_ssize_t count = min(available - self.output.end, self.block), silent = 0
        self.source.read(self.output.end, count, &self.samples[0])
        while silent < count and not self.samples[silent]:
            silent += 1
        self.output.append(&self.samples[0], silent)
        if silent < count:
            self.origin = self.made = self.output.end
            self.measured = self.origin + (WINDOW_BLOCKS - 1) * self.block
        return 0

    cdef int measure(self) except -1 nogil:
        cdef Py_ssize_t span = self.window.shape[0], n, k
        cdef double total
        cdef double *x = &self.samples[0]
        cdef const double *window = &self.window[0]
        self.measured += self.block
        self.source.read(self.measured - span, span, x)
        # Only low harmonics are needed, so the signal is first decimated by summing neighbouring samples.
        for n in range(span // self.group):
            total = 0
            for k in range(n * self.group, (n + 1) * self.group):
                total += x[k] * window[k]
            x[n] = total
        measure_harmonics(x, span // self.group, self.group, self.fifty.frequency / self.block, self.fifty)
        measure_harmonics(x, span // self.group, self.group, self.sixty.frequency / self.block, self.sixty)
        return 0

    cdef void make_block(self, bint ended) noexcept nogil:
        self.made += self.block
        cdef double age = (self.measured - (self.window.shape[0] + 1) / 2.0 - self.made) / self.block
        self.fifty.fit(age, ended)
        self.sixty.fit(age, ended)
        if self.fifty.power >= self.sixty.power:
            self.synthesize(self.fifty)
        else:
            self.synthesize(self.sixty)

    cdef void synthesize(self, Mains mains) noexcept nogil:
        # Each phasor moves in a straight line, from where the last block left it to the new fit.
        cdef bint fading_in = not self.humming and self.made > self.origin + self.block
        cdef double *wave = &self.wave[0]
        cdef double angle, c, s, to_re, to_im
        cdef bint was_humming = self.humming
        cdef int k
        self.humming = False
        for k in range(MOST_HARMONICS):
            angle = (k + 1) * mains.frequency
            c, s = cos(angle), sin(angle)
            to_re = mains.fitted.re[k] * c + mains.fitted.im[k] * s
            to_im = mains.fitted.im[k] * c - mains.fitted.re[k] * s
            if not (was_humming or fading_in):
                self.reached.re[k], self.reached.im[k] = to_re, to_im
            if to_re or to_im or self.reached.re[k] or self.reached.im[k]:
                if not self.humming:
                    memset(wave, 0, self.block * sizeof(double))
                self.humming = True
                add_tone(wave, self.block, angle / self.block, self.reached.re[k], self.reached.im[k], to_re, to_im)
        self.reached = mains.fitted


cdef void measure_harmonics(const double *x, Py_ssize_t count, int group, double step, Mains mains) noexcept nogil:
    # Goertzel's recurrence, for all the harmonics side by side.
    cdef double factor[MOST_HARMONICS]
    cdef double last[MOST_HARMONICS]
    cdef double before[MOST_HARMONICS]
    cdef int harmonics = mains.wanted(), k
    cdef Phasors *found = mains.make_room(harmonics)
    cdef double angle, gain, re, im
    cdef Py_ssize_t n
    for k in range(harmonics):
        factor[k], last[k], before[k] = 2 * cos((k + 1) * step * group), x[0] if count % 2 else 0, 0
    for n in range(count % 2, count, 2):
        for k in range(harmonics):
            before[k] = (x[n] - before[k]) + factor[k] * last[k]
            last[k] = (x[n + 1] - last[k]) + factor[k] * before[k]
    for k in range(harmonics):
        angle = (k + 1) * step * group
        gain = group * sin(angle / group / 2) / sin(angle / 2)  # undoes the droop of the decimation
        re, im = gain * (last[k] - cos(angle) * before[k]), gain * sin(angle) * before[k]
        angle *= (count - 1) / 2.0
        found.re[k], found.im[k] = re * cos(angle) + im * sin(angle), im * cos(angle) - re * sin(angle)


cdef void add_tone(
    double *wave, int count, double step, double re, double im, double to_re, double to_im
) noexcept nogil:
    cdef double turn_c = cos(step), turn_s = sin(step), c = 1, s = 0
    cdef double slope_re = (to_re - re) / count, slope_im = (to_im - im) / count
    cdef int n
    for n in range(count):
        wave[n] += (re + n * slope_re) * c - (im + n * slope_im) * s
        c, s = c * turn_c - s * turn_s, c * turn_s + s * turn_c
