# build: -O3 -fno-trapping-math
"""Mixes our result into RNNoise's, where that is safe.

In steady noise the two make different errors, so a mix is better than either. But we let clicks and gusts through, and
RNNoise takes a few voices for noise. So for each of RNNoise's frames, a small network sets our share in each band.

That adds no delay. RNNoise's frame arrives as a whole, by when the input is 20 ms further on. Our own result may end at
the frame's start, so only its past is looked at. The crossovers are of first order, and add up to exactly one.
"""

cimport cython
from libc.math cimport M_PI, fabs, sqrt, tan
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memmove

from streambb._engine.lapped cimport Window
from .mclt cimport Mclt, McltWindows
from .network cimport Network, compared
from .noise cimport negligible
from .stage cimport PIECE, Mix, Signal, SignalBuffer, Stage
from .voice cimport DELAY, Voice

import numpy as np

from . import constants

cdef enum:
    MOST_BANDS = 8


@cython.final
cdef class BlendFeatures:
    cdef Signal noisy, ours, theirs, difference, removed
    cdef Mclt transform
    cdef Window brief, long_window
    cdef int length, count  # of the brief window; and the bands
    cdef int edges[MOST_BANDS + 1]  # in its bins
    cdef double[::1] power, before
    cdef double heard[DELAY + 2][MOST_BANDS]  # the input's power in the last frame, this one, and those to come
    cdef double kept[MOST_BANDS]  # that of RNNoise's last frame
    cdef double usual[MOST_BANDS]  # running means: of the input in each band,
    cdef double level, voice_level, least_share  # and of the whole input and of RNNoise's output
    cdef int64_t frames

    def __init__(self, Signal noisy, Signal ours, Signal theirs, double rate, int unit, crossovers):
        self.noisy, self.ours, self.theirs = noisy, ours, theirs
        self.length, self.count = unit // 2, len(crossovers) + 1
        self.difference, self.removed = Mix((1, ours), (-1, theirs)), Mix((1, noisy), (-1, ours))
        self.transform = Mclt(McltWindows("sine"), unit)
        self.brief = self.transform.windows.window(self.length, self.length - self.length // 4, self.length // 4)
        self.long_window = self.transform.windows.window(unit, unit // 2, unit // 2)
        for index, hertz in enumerate([0, *crossovers, min(constants.VOICE_BAND_HZ, rate / 2)]):
            self.edges[<int>index] = round(2 * self.length * hertz / rate)
        self.power, self.before = np.zeros((2, unit))
        self.least_share = 1 / constants.Blend.LEVEL_FRAMES

    cdef int measure(self, Signal signal, int64_t end, double *powers) except -1 nogil:
        cdef int band, k
        self.transform.read(self.brief, signal, end - self.brief.right.overlap - self.length)
        self.transform.true_power(self.length, &self.power[0])
        for band in range(self.count):
            powers[band] = 0
            for k in range(self.edges[band], self.edges[band + 1]):
                powers[band] += self.power[k]
        return 0

    cdef int describe(self, int64_t start, int64_t end, int64_t ahead, float[:, ::1] out) except -1 nogil:
        # For the frame from `start` to `end`. The input is known up to `ahead`.
        cdef double theirs[MOST_BANDS]
        cdef double ours[MOST_BANDS]
        cdef double difference[MOST_BANDS]
        cdef double removed[MOST_BANDS]
        cdef double total = 0, voice_total = 0, tiny, last, present
        cdef float *features
        cdef int band
        memmove(self.heard[0], self.heard[1], (DELAY + 1) * sizeof(self.heard[0]))
        if not self.frames:
            self.measure(self.noisy, end, self.heard[1])
            self.measure(self.noisy, (end + ahead) // 2, self.heard[2])
        self.measure(self.noisy, ahead, self.heard[DELAY + 1])
        self.measure(self.theirs, end, theirs)
        self.measure(self.ours, start, ours)
        self.measure(self.difference, start, difference)
        self.measure(self.removed, start, removed)
        self.frames += 1
        cdef double share = max(self.least_share, 1.0 / self.frames)
        for band in range(self.count):
            total, voice_total = total + self.heard[1][band], voice_total + theirs[band]
            self.usual[band] += share * (self.heard[1][band] - self.usual[band]) + 1e-290
        self.level += share * (total - self.level) + 1e-290
        self.voice_level += share * (voice_total - self.voice_level) + 1e-290
        tiny = 1e-8 * self.level
        for band in range(self.count):
            features, last, present = &out[band, 0], self.heard[0][band] + tiny, self.heard[1][band] + tiny
            features[0] = compared(theirs[band] + tiny, present)
            features[1] = compared(self.kept[band] + tiny, last)
            features[2] = compared(ours[band] + tiny, last)
            features[3] = compared(difference[band] + tiny, last)
            features[4] = compared(removed[band] + tiny, present)
            features[5] = 2 * compared(last, present)
            features[6] = 2 * compared(self.heard[2][band] + tiny, present)
            features[7] = 2 * compared(self.heard[3][band] + tiny, present)
            features[8] = compared(present, self.usual[band] + tiny)
            features[9] = compared(present, self.level) + 1
            features[10] = compared(difference[band] + tiny, self.voice_level + tiny) + 1
            features[11] = compared(self.voice_level + tiny, self.level)
            features[12] = band / 2.5 - 1
            self.kept[band] = theirs[band]
        return self.describe_harmonics((end + ahead) // 2, out)

    cdef int describe_harmonics(self, int64_t end, float[:, ::1] out) except -1 nogil:
        # A voice has peaks that stay from frame to frame, and a click has neither.
        cdef const double *power = &self.power[0]
        cdef double tiny, total, roots, change, both
        cdef int band, k
        self.transform.read(self.long_window, self.noisy, end - 3 * self.length)
        self.transform.true_power(2 * self.length, &self.power[0])
        tiny = negligible(power, 2 * self.length)
        for band in range(self.count):
            total, both, roots, change = tiny, tiny, 0, 0
            for k in range(2 * self.edges[band], 2 * self.edges[band + 1]):
                total, roots = total + power[k], roots + sqrt(power[k])
                change, both = change + fabs(power[k] - self.before[k]), both + power[k] + self.before[k]
            out[band, 13] = 2 * roots / total * roots / (self.edges[band + 1] - self.edges[band]) - 2.5
            out[band, 14] = 4 * change / both - 1.5
        memcpy(&self.before[0], power, 2 * self.length * sizeof(double))
        return 0


cdef class Blend(Stage):
    cdef readonly SignalBuffer output
    cdef readonly Network network
    cdef Voice voice  # only for the ends of its frames, since it may run in an earlier section
    cdef Signal theirs
    cdef Signal added  # what a share of 1 adds to RNNoise's output
    cdef BlendFeatures features
    cdef int count  # of crossovers
    cdef double steps[MOST_BANDS]
    cdef double memories[MOST_BANDS]
    cdef double shares[MOST_BANDS]  # they move to the network's in a straight line
    cdef double slopes[MOST_BANDS]
    cdef int64_t frames, frame_end, ramp_end, ramp

    def __init__(self, Signal noisy, Signal ours, Signal theirs, Voice voice, double rate, int unit):
        """`theirs` is the output of `voice`."""
        tuning, crossovers = constants.Blend, crossovers_at(rate)
        self.added = Mix((1 - tuning.RESIDUE, ours), (tuning.RESIDUE, noisy), (-1, theirs))
        self.voice, self.theirs, self.output = voice, theirs, SignalBuffer(self.added.lag)
        self.added.keep(self.output.lag + 2 * unit)
        self.features = BlendFeatures(noisy, ours, theirs, rate, unit, crossovers)
        self.count, self.ramp = len(crossovers), round(tuning.RAMP_SECONDS * rate)
        self.network = Network("blend", self.count + 1, self.count + 1, tuning)
        for index, hertz in enumerate(crossovers):
            self.steps[<int>index] = 1 / (1 + 1 / tan(M_PI * hertz / rate))

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t end = now if over else self.added.ready()
        cdef double piece[PIECE]
        cdef Py_ssize_t count
        while self.output.end < end:
            if self.output.end == self.frame_end:
                self.begin_frame()
            count = min(end, self.ramp_end if self.output.end < self.ramp_end else self.frame_end) - self.output.end
            count = min(count, PIECE)
            self.added.read(self.output.end, count, piece)
            self.weigh(piece, count, self.output.end < self.ramp_end)
            self.theirs.add_to(self.output.end, count, 1, piece)
            self.output.append(piece, count)
        return 0

    cdef int begin_frame(self) except -1 nogil:
        cdef int band
        self.frames += 1
        self.frame_end, self.ramp_end = self.voice.end_after(self.frames), self.output.end + self.ramp
        cdef int64_t ahead = self.voice.end_after(self.frames + DELAY)
        self.features.describe(self.output.end, self.frame_end, ahead, self.network.features)
        self.network.run()
        for band in range(self.count + 1):
            self.slopes[band] = (self.network.outputs[band, 0] - self.shares[band]) / self.ramp
        return 0

    cdef void weigh(self, double *x, Py_ssize_t count, bint ramping) noexcept nogil:
        # A band is the difference of two low-passes, so each low-pass is weighed by the difference of two shares.
        cdef double total, rise, low
        cdef Py_ssize_t n
        cdef int band
        for n in range(count):
            if ramping:
                for band in range(self.count + 1):
                    self.shares[band] += self.slopes[band]
            total = self.shares[self.count] * x[n]
            for band in range(self.count):
                rise = self.steps[band] * (x[n] - self.memories[band])
                low = self.memories[band] + rise
                self.memories[band] = low + rise if fabs(low) > 1e-280 else 0  # never a denormal
                total += (self.shares[band] - self.shares[band + 1]) * low
            x[n] = total


def crossovers_at(double rate):
    return [hertz for hertz in constants.Blend.CROSSOVERS_HZ if hertz < 0.4 * rate]
