# build: -O3 -fno-trapping-math
"""Tracks the noise spectrum, without taking notes and drums for noise.

`MinimumStatistics` makes the estimate, and `Gate` another for the times when a noise gate is open. `NoiseConfidence`
decides how much of each to believe, and `Caution` corrects that. `SteadyTones` adds the tones that have lasted too long
to be notes.
"""

from libc.stdint cimport int64_t

from streambb._engine.lapped cimport Window
from .caution cimport Caution
from .confidence cimport FINER, GATED, STEP, VALLEYS, WHITE, NoiseConfidence
from .gate cimport Gate
from .mclt cimport Mclt, McltWindows
from .minimum_statistics cimport MinimumStatistics
from .noise cimport Noise, mean_of, negligible
from .stage cimport Signal, Stage
from .steady_tones cimport SteadyTones

import numpy as np

from . import constants


cdef class Tracker(Stage):
    """The noise tracker as a stage.

    With `priming`, it first learns from that many samples from the first sound on, and then goes over them again.
    """

    cdef readonly Noise output
    cdef Signal source
    cdef Mclt transform, fine_transform
    cdef Window window, fine_window
    cdef MinimumStatistics minimum
    cdef Gate gate
    cdef readonly NoiseConfidence confidence
    cdef Caution caution
    cdef SteadyTones steady_tones
    cdef bint measurement  # a lasting tone is then the signal
    cdef double[::1] power, cosines, sines, noise, floor
    cdef int length
    cdef int64_t priming

    def __init__(self, Signal source, double rate, int length, int64_t priming=0, bint measurement=False):
        self.source, self.length, self.priming = source, length, priming
        self.output = Noise(length, length, source.lag + (priming + 3 * length if priming else 0))
        source.keep(self.output.lag + (2 * FINER + 1) * length)
        cdef McltWindows windows = McltWindows("sine")
        self.transform, self.fine_transform = Mclt(windows, length), Mclt(windows, FINER * length)
        self.window = windows.window(length, length // 2, length // 2)
        self.fine_window = windows.window(FINER * length, FINER * length // 2, FINER * length // 2)
        self.power, self.cosines, self.sines, self.noise, self.floor = np.zeros((5, length))
        seconds = min(max(length / rate, constants.HOP_SECONDS[0]), constants.HOP_SECONDS[1])
        voice_bins = min(round(2 * constants.VOICE_BAND_HZ * seconds), length)
        self.minimum, self.gate = MinimumStatistics(length, seconds), Gate(length, voice_bins, seconds)
        self.confidence, self.caution = NoiseConfidence(self.minimum, self.gate), Caution(voice_bins, STEP * seconds)
        self.steady_tones, self.measurement = SteadyTones(length, rate, STEP * seconds), measurement

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t available = self.source.ready(), end = self.output.count * self.length
        while end <= available:
            if self.measure(end):
                if self.priming:
                    if available < end + self.priming and not over:
                        break
                    self.prime(end, available)
                self.learn()
            self.output.put(self.output.count, &self.noise[0])
            end += self.length
        self.output.end = end - 3 * self.length if self.priming else available
        return 0

    cdef int prime(self, int64_t first, int64_t available) except -1 nogil:
        # The end of a short clip is left out, so that a fade there does not pass for quiet.
        cdef int64_t frame, count = self.priming if first + self.priming <= available else (available - first) * 3 // 4
        for frame in range(count // self.length):
            if self.measure(first + frame * self.length):
                self.learn()
        self.priming = 0
        for frame in range(max(self.output.count - 2, 0), self.output.count):  # for windows before the first sound
            self.output.put(frame, &self.noise[0])
        return self.measure(first)

    cdef bint measure(self, int64_t end) except -1 nogil:
        # Computes the power of the window that ends here. Returns False if that reaches into digital silence, which
        # says nothing about the noise.
        cdef const double *x = self.source.view(end - 2 * self.length, 2 * self.length, &self.transform.line[0])
        cdef int edge = self.length // 4
        if is_silent(x, edge) or is_silent(x + 2 * self.length - edge, edge):
            return False
        self.transform.analyze(self.window, x)
        self.transform.true_power(self.length, &self.power[0])
        if self.confidence.frames % 2 == 0:  # only these frames' phases are compared
            self.transform.true_parts(self.length, &self.cosines[0], &self.sines[0])
        if self.confidence.step_is_due():
            self.fine_transform.read(self.fine_window, self.source, end - 3 * FINER * self.length // 2)
            self.fine_transform.true_power(FINER * self.length, &self.confidence.fine[0])
        return True

    cdef void learn(self) noexcept nogil:
        cdef const double *power = &self.power[0]
        cdef const double *cosines = &self.cosines[0]
        cdef const double *sines = &self.sines[0]
        cdef const double *tracked = &self.minimum.noise[0]
        cdef const double *valleys = &self.confidence.estimates[VALLEYS, 0]
        cdef double tiny = negligible(power, self.length), believed
        cdef int k
        self.minimum.update(power, tiny)
        self.gate.update(power, tiny)
        cdef bint stepped = self.confidence.step_is_due()
        self.confidence.update(power, cosines, sines, tiny)
        self.confidence.estimate(&self.noise[0])
        if stepped:
            self.gate.find_edge()
            believed = self.confidence.believed(&self.noise[0])
            self.caution.update(tracked, self.confidence.estimates[WHITE, 0], believed, mean_of(power, self.gate.bins))
            self.steady_tones.update(cosines, sines, tracked, valleys)
        cdef const double *lasting = &self.steady_tones.floor.least[0]
        cdef const double *gated = &self.confidence.estimates[GATED, 0]
        cdef double *floor = &self.floor[0]
        for k in range(self.length):
            floor[k] = min(valleys[k], tracked[k]) + gated[k]  # the valleys date from the last step
        self.caution.correct(&self.noise[0], floor, lasting, self.length, self.minimum.frames * self.minimum.seconds)
        if not self.measurement:
            for k in range(self.length):
                self.noise[k] = max(self.noise[k], self.steady_tones.tones[k])


cdef inline bint is_silent(const double *x, int count) noexcept nogil:
    cdef int n
    for n in range(count):
        if x[n]:
            return False
    return True
