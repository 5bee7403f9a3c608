# build: -O3 -fno-trapping-math
"""Removes mains hum. The hum is fitted, synthesised and subtracted, so unlike a notch filter it harms nothing else."""

from libc.math cimport M_PI, cos, sin
from libc.stdint cimport int64_t
from libc.string cimport memset

from .mains cimport BLOCKS, MOST_HARMONICS, Mains, Phasors
from .stage cimport Signal, Stage, SignalBuffer

import numpy as np

from . import constants

cdef int WINDOW_BLOCKS = constants.Hum.WINDOW_BLOCKS
cdef double DOMINANT = constants.Hum.DOMINANT, STILL_DOMINANT = constants.Hum.STILL_DOMINANT


cdef class Hum(Stage):
    """`output` is the signal minus its hum.

    If it `looks_ahead`, the hum of each block is fitted to the seconds around it, and otherwise to those before it.

    Hum that is to stay is taken out too, so that no later stage can mistake it for noise. It goes to `kept`, to be
    added at the end. That is all hum if `removes` is False. If it is None, that is the line that a `measurement`
    mostly consists of, such as that of a shaft. If no hum can stay, `kept` is None.
    """

    cdef readonly SignalBuffer output, kept
    cdef readonly double removed_energy, kept_energy
    cdef double weighted_hertz, rate  # the sum of each sample's energy times the frequency
    cdef double hertz
    cdef bint chooses, keeps, kept_before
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

    def __init__(self, Signal source, double rate, bint looks_ahead, removes=True, bint measurement=False):
        tuning = constants.Hum
        self.source, self.origin, self.group = source, -1, max(rate // tuning.MEASURING_RATE, 1)
        self.block = self.group * max(round(tuning.BLOCK_SECONDS * rate / self.group), 1)
        self.ahead = (BLOCKS + WINDOW_BLOCKS) // 2 if looks_ahead else 0
        self.output = SignalBuffer(source.lag + (BLOCKS + WINDOW_BLOCKS) * self.block * looks_ahead)
        source.keep(self.output.lag + (WINDOW_BLOCKS + 1) * self.block)
        top = min(tuning.HIGHEST_HZ, tuning.HIGHEST_SHARE * rate)
        self.rate, self.chooses, self.keeps = rate, removes is None and measurement, removes is False
        self.kept = SignalBuffer(self.output.lag) if self.chooses or self.keeps else None
        self.fifty, self.sixty = [
            Mains(2 * M_PI * hertz / rate * self.block, top // hertz, removes is None, self.chooses)
            for hertz in (50, 60)
        ]
        window = np.hanning(WINDOW_BLOCKS * self.block + 2)[1:WINDOW_BLOCKS * self.block + 1]
        self.window, self.samples, self.wave = 2 * window / window.sum(), np.zeros(len(window)), np.zeros(self.block)

    @property
    def mean_hertz(self):
        return self.weighted_hertz / (self.removed_energy + self.kept_energy or 1)

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t available = self.source.ready(), needed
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
            self.subtract(min(available, self.made) - self.output.end)
        return 0

    cdef int subtract(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t at = self.output.end - (self.made - self.block), n
        cdef double *x = &self.samples[0]
        cdef double *kept = x + self.block
        cdef double hum, share
        self.source.read(self.output.end, count, x)
        memset(kept, 0, count * sizeof(double))
        if self.humming:
            for n in range(count):
                hum = self.wave[at + n] if x[n] else 0  # a muted input has no hum
                share = self.kept_before + <double>(self.keeps - self.kept_before) * (at + n) / self.block
                x[n], kept[n] = x[n] - hum, share * hum
                self.kept_energy += share * hum * hum
                self.removed_energy += (1 - share) * hum * hum
                self.weighted_hertz += self.hertz * hum * hum
        if self.kept is not None:
            self.kept.append(kept, count)
        return self.output.append(x, count)

    cdef int skip_silence(self, int64_t available) except -1 nogil:
        cdef Py_ssize_t count = min(available - self.output.end, self.block), silent = 0
        self.source.read(self.output.end, count, &self.samples[0])
        while silent < count and not self.samples[silent]:
            silent += 1
        self.output.append(&self.samples[0], silent)
        if self.kept is not None:
            self.kept.append(&self.samples[0], silent)
        if silent < count:
            self.origin = self.made = self.output.end
            self.measured = self.origin + (WINDOW_BLOCKS - 1) * self.block
        return 0

    cdef int measure(self) except -1 nogil:
        cdef Py_ssize_t span = self.window.shape[0], n, k
        cdef double total, power = 0, roughness = 0
        cdef double *x = &self.samples[0]
        cdef const double *window = &self.window[0]
        self.measured += self.block
        self.source.read(self.measured - span, span, x)
        for n in range(span // self.group):
            power += x[n * self.group] ** 2 * window[n * self.group] * self.group / 2
        if self.chooses:
            for n in range(1, span - 1):
                roughness += (x[n - 1] - 2 * x[n] + x[n + 1]) ** 2 * window[n] / 2
        self.fifty.make_room(power, roughness)
        self.sixty.make_room(power, roughness)
        # Only low harmonics are needed, so the signal is first decimated by summing neighbouring samples.
        for n in range(span // self.group):
            total = 0
            for k in range(n * self.group, (n + 1) * self.group):
                total += x[k] * window[k]
            x[n] = total
        self.measure_harmonics(x, span // self.group)
        return 0

    cdef void measure_harmonics(self, const double *x, Py_ssize_t count) noexcept nogil:
        # Goertzel's recurrence, for the harmonics of both frequencies side by side.
        cdef double factor[2 * MOST_HARMONICS]
        cdef double last[2 * MOST_HARMONICS]
        cdef double before[2 * MOST_HARMONICS]
        cdef int first = self.fifty.measured[0], both = first + self.sixty.measured[0], k
        cdef double fifty = self.fifty.frequency / self.block, sixty = self.sixty.frequency / self.block
        cdef Py_ssize_t n
        for k in range(both):
            factor[k] = 2 * cos(((k + 1) * fifty if k < first else (k + 1 - first) * sixty) * self.group)
            last[k], before[k] = x[0] if count % 2 else 0, 0
        for n in range(count % 2, count, 2):
            for k in range(both):
                before[k] = (x[n] - before[k]) + factor[k] * last[k]
                last[k] = (x[n + 1] - last[k]) + factor[k] * before[k]
        keep_phasors(last, before, count, self.group, fifty, self.fifty)
        keep_phasors(last + first, before + first, count, self.group, sixty, self.sixty)

    cdef void make_block(self, bint ended) noexcept nogil:
        self.made += self.block
        cdef double age = (self.measured - (self.window.shape[0] + 1) / 2.0 - self.made) / self.block
        self.fifty.fit(age, ended)
        self.sixty.fit(age, ended)
        if self.fifty.power >= self.sixty.power:
            self.follow(self.fifty)
        else:
            self.follow(self.sixty)

    cdef void follow(self, Mains mains) noexcept nogil:
        self.kept_before = self.keeps
        if mains.locked:
            self.hertz = mains.frequency / (2 * M_PI) * self.rate / self.block
            if self.chooses:
                self.keeps = mains.dominates(STILL_DOMINANT if self.keeps and self.humming else DOMINANT, self.block)
        if not self.humming:
            self.kept_before = self.keeps
        self.synthesize(mains)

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


cdef void keep_phasors(
    const double *last, const double *before, Py_ssize_t count, int group, double step, Mains mains
) noexcept nogil:
    # From the last two values of each recurrence, to its harmonic's phasor at the middle of the window.
    cdef Phasors *found = &mains.history[0]
    cdef double angle, gain, re, im
    cdef int k
    for k in range(mains.measured[0]):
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
