# build: -O3 -fno-trapping-math
"""Removes mains hum. The hum is fitted, synthesised and subtracted, so unlike a notch filter it harms nothing else."""

from libc.math cimport M_PI, cos, sin
from libc.stdint cimport int64_t
from libc.string cimport memset

from .mains cimport BLOCKS, MOST_HARMONICS, Mains, Phasors
from .stage cimport Stage
from .tracks cimport Signal, Track

import numpy as np

from . import constants

cdef int WINDOW_BLOCKS = constants.Hum.WINDOW_BLOCKS


cdef class Hum(Stage):
    """`output` is the signal minus its hum.

    If it `looks_ahead`, the hum of each block is fitted to the seconds around it, and otherwise to those before it.
    """

    cdef readonly Track output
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
        table = constants.Hum
        self.source, self.origin, self.group = source, -1, max(rate // table.MEASURING_RATE, 1)
        self.block = self.group * max(round(table.BLOCK_SECONDS * rate / self.group), 1)
        self.ahead = (BLOCKS + WINDOW_BLOCKS) // 2 if looks_ahead else 0
        self.output = Track(source.lag + (BLOCKS + WINDOW_BLOCKS) * self.block * looks_ahead)
        source.keep(self.output.lag + (WINDOW_BLOCKS + 1) * self.block)
        top = min(table.HIGHEST_HZ, table.HIGHEST_SHARE * rate)
        self.fifty, self.sixty = [Mains(2 * M_PI * hertz / rate * self.block, top // hertz) for hertz in (50, 60)]
        window = np.hanning(WINDOW_BLOCKS * self.block + 2)[1:WINDOW_BLOCKS * self.block + 1]
        self.window, self.samples, self.wave = 2 * window / window.sum(), np.zeros(len(window)), np.zeros(self.block)

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t heard = self.source.ready(), needed
        cdef Py_ssize_t count, at, n
        cdef double *x = &self.samples[0]
        while self.output.end < heard:
            if self.origin < 0:
                self.skip_silence(heard)
                continue
            if self.output.end == self.made:
                needed = self.made + self.ahead * self.block
                if self.ahead:
                    needed = max(needed, self.origin + (BLOCKS + WINDOW_BLOCKS - 1) * self.block)
                if needed > heard and not over:
                    break
                while self.measured + self.block <= min(needed, heard):
                    self.measure()
                self.make_block(hurried=needed > heard)
            count, at = min(heard, self.made) - self.output.end, self.output.end - (self.made - self.block)
            self.source.read(self.output.end, count, x)
            for n in range(count if self.humming else 0):
                x[n] = x[n] - self.wave[at + n] if x[n] else 0  # a muted input has no hum
            self.output.append(x, count)
        return False

    cdef int skip_silence(self, int64_t heard) except -1 nogil:
        cdef Py_ssize_t count = min(heard - self.output.end, self.block), silent = 0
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

    cdef void make_block(self, bint hurried) noexcept nogil:
        self.made += self.block
        cdef double age = (self.measured - (self.window.shape[0] + 1) / 2.0 - self.made) / self.block
        self.fifty.fit(age, hurried)
        self.sixty.fit(age, hurried)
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
