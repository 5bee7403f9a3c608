# build: -fno-trapping-math
"""RNNoise's estimate of the voice, at the stream's rate, level and phase.

RNNoise is described in Valin, "A hybrid DSP/deep learning approach to real-time full-band speech enhancement".
"""

cimport cython
from libc.math cimport M_PI, ceil, exp, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memmove

import math

import numpy as np

from . import constants, rnnoise

ctypedef int (*Init)(void *state, void *model) noexcept nogil

cdef double HIGH_PASS_1 = -1.99599, HIGH_PASS_2 = 0.99600  # the poles of RNNoise's input filter; both zeros are at 1


def reach_at(double rate):
    """How far each of the two resampling filters reaches to one side, in the stream's samples."""
    return 0 if rate == RATE else max(int(constants.Voice.FILTER_SECONDS * rate) - 2, 2)


def delay_at(double rate):
    """The most that the estimate trails the stream, in its samples."""
    reach = reach_at(rate)
    return math.ceil((DELAY + 1) * FRAME * rate / RATE) + (2 * reach + 2 if reach else 0)


cdef class Voice(Stage):
    def __init__(self, Signal source, double rate):
        tuning, reach = constants.Voice, reach_at(rate)
        self.source, self.ratio, self.network = source, rate / RATE, rnnoise.load()
        self.state = np.zeros(self.network.state_size // 8 + 1)
        if (<Init><size_t>self.network.init)(&self.state[0], NULL):
            raise ImportError("voice cannot start RNNoise: its library has no model")
        self.process = <Process><size_t>self.network.process
        self.warm_up()
        wide = math.ceil(reach / self.ratio)
        if reach:
            self.inward = Sinc(reach, min(1 / self.ratio, 1), tuning.KAISER_BETA)
            self.outward = Sinc(wide - 1, min(self.ratio, 1), tuning.KAISER_BETA)
        self.scratch = np.zeros(math.ceil(FRAME * max(self.ratio, 1)) + 4 * max(reach, wide) + 8)
        self.output = SignalBuffer(source.lag + delay_at(rate), delay_at(rate))
        self.cleaned = SignalBuffer(FRAME + 4 * wide + 8)
        source.keep(self.output.lag)
        self.level_share, self.target = FRAME / (RATE * tuning.LEVEL_SECONDS), tuning.LEVEL
        self.most_over_level, self.leak = tuning.MOST_OVER_LEVEL, exp(-2 * M_PI * tuning.LEAK_HZ / RATE)

    cdef void warm_up(self) noexcept:
        # The first frame pages the weights in. That takes too long for an audio thread, so it is done here.
        cdef float values[FRAME]
        cdef int n
        for n in range(FRAME):
            values[n] = n * n % 997
        self.process(&self.state[0], values, values)
        (<Init><size_t>self.network.init)(&self.state[0], NULL)

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t available = self.source.ready()
        cdef int reach = 0 if self.inward is None else self.inward.reach
        cdef double frame[FRAME]
        while self.output.end < now if over else self.last_of_next_frame() + reach < available:
            self.take(frame)
            self.clean(frame)
            if self.frames > DELAY:
                self.give(frame)
        return 0

    cdef int64_t end_after(self, int64_t frames) noexcept nogil:
        if self.outward is None:
            return frames * FRAME
        cdef int64_t known = frames * FRAME - self.outward.reach, end = <int64_t>ceil(known * self.ratio) + 1
        while <int64_t>((end - 1) / self.ratio) >= known and end > 0:  # rounds exactly as `give` does
            end -= 1
        return max(end, 0)

    cdef int64_t last_of_next_frame(self) noexcept nogil:
        return <int64_t>(((self.frames + 1) * FRAME - 1) * self.ratio)

    cdef int take(self, double *frame) except -1 nogil:
        if self.inward is None:
            return self.source.read(self.frames * FRAME, FRAME, frame)
        cdef int64_t first = <int64_t>(self.frames * FRAME * self.ratio) - self.inward.reach
        cdef double position
        cdef int n
        self.source.read(first, <int>(FRAME * self.ratio) + 2 * self.inward.reach + 3, &self.scratch[0])
        for n in range(FRAME):
            position = (self.frames * FRAME + n) * self.ratio
            frame[n] = self.inward.between(&self.scratch[<int64_t>position - first], 1, position - <int64_t>position)
        return 0

    cdef void clean(self, double *frame) noexcept nogil:
        cdef float values[FRAME]
        cdef double *gains = self.gains[DELAY]
        cdef double power = 0, inner
        cdef int n
        for n in range(FRAME):
            # Undoes the network's high-pass, which would turn the phase of a low voice by as much as 20 degrees.
            inner = frame[n] + 2 * self.leak * self.memory[0] - self.leak * self.leak * self.memory[1] + 1e-280
            frame[n] = inner + HIGH_PASS_1 * self.memory[0] + HIGH_PASS_2 * self.memory[1]
            self.memory[0], self.memory[1] = inner, self.memory[0]
            power += frame[n] * frame[n] / FRAME
        self.frames += 1
        if power:
            self.power += max(self.level_share, 1.0 / self.frames) * (power - self.power)
        self.power = max(self.power, power / self.most_over_level, 1e-290)
        memmove(self.gains[0], self.gains[1], DELAY * sizeof(self.gains[0]))
        gains[0], gains[1] = gains[1], self.target / sqrt(self.power)
        gains[0] = min(max(gains[0], gains[1] / 2), 2 * gains[1])
        for n in range(FRAME):
            values[n] = <float>(frame[n] * (gains[0] + (gains[1] - gains[0]) * n / FRAME))
        self.process(&self.state[0], values, values)
        gains = self.gains[0]
        if self.frames > DELAY:
            for n in range(FRAME):
                frame[n] = values[n] / (gains[0] + (gains[1] - gains[0]) * n / FRAME)

    cdef int give(self, double *frame) except -1 nogil:
        if self.outward is None:
            return self.output.append(frame, FRAME)
        cdef int reach = self.outward.reach
        cdef int64_t first = self.cleaned.end - 2 * reach - 4
        cdef int64_t end = self.end_after(self.frames - DELAY)
        cdef double position, value
        self.cleaned.append(frame, FRAME)
        self.cleaned.read(first, self.cleaned.end - first, &self.scratch[0])
        while self.output.end < end:
            position = self.output.end / self.ratio
            value = self.outward.between(&self.scratch[<int64_t>position - first], 1, position - <int64_t>position)
            self.output.append(&value, 1)
        return 0


@cython.final
cdef class Joined(Signal):
    """The signal `first`, with a `share` of it replaced by `voice` wherever that is already available."""

    cdef Signal first, voice
    cdef double share

    def __init__(self, Signal first, Signal voice, double share):
        self.first, self.voice, self.share, self.lag = first, voice, share, first.lag

    def keep(self, behind):
        self.first.keep(behind)
        self.voice.keep(behind)

    cdef int64_t ready(self) noexcept nogil:
        return self.first.ready()

    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil:
        cdef int64_t ready = self.voice.ready()
        cdef Py_ssize_t both = min(max(ready - start, 0), count)
        self.voice.add_to(start, both, gain * self.share, out)
        self.first.add_to(start, both, gain * (1 - self.share), out)
        return self.first.add_to(start + both, count - both, gain, out + both)
