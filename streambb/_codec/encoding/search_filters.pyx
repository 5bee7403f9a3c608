# build: -O3
"""The filters that the encoder applies to a signal before the search sees it. They change no coded sample."""

from libc.math cimport M_PI, M_SQRT1_2, exp, fabs, sqrt, tan
from libc.string cimport memmove

from streambb._engine.kernel cimport sbb_kernel
from streambb._engine.scoring cimport active_kernel
from ..bitstream.library cimport MAX_CHANNELS
from ..bitstream.workspace cimport Workspace
from .scalar_quantiser cimport ScalarQuantiser, count_of, per_unit, quantiser_for

import numpy as np

cdef enum:
    ORDER = 7  # one less than the kernel's SBB_LAGS
    OVERREAD = 32  # the kernel's filter reads this far past the samples

cdef double MEMORY_SECONDS = 0.1
cdef double FLATNESS = 0.85  # 1 would whiten fully
cdef double FLOOR = 1e-3  # the filter does not raise parts of the spectrum that are this far below the total power


cdef class Weighting:
    """A perceptual weighting filter: linear prediction flattens the spectrum, and a gain steadies the level.

    It looks only back, so it adds no delay. An onset is amplified by the gain of the quiet before it, so it stands out.
    The search then keeps long windows, and their pre-echo, away from it.
    """

    cdef double[:, ::1] recent  # each channel's samples in this period, after ORDER earlier ones
    cdef double[:, ::1] filtered
    cdef const sbb_kernel *kernel
    cdef double correlation[ORDER + 1]
    cdef double taps[ORDER + 1]
    cdef double changes[ORDER + 1]  # added to the taps at each sample, so that they change smoothly
    cdef int period, phase
    cdef double memory, weight, unit

    def __init__(self, int channels, double rate, double unit):
        """The output's rms is about 1 / `unit`."""
        self.period = min(max(<int>(rate / 250), 16), 4096)
        self.recent, self.filtered = np.zeros((channels, ORDER + self.period + OVERREAD)), np.zeros((2, self.period))
        self.kernel = active_kernel()
        self.memory = exp(-self.period / max(rate * MEMORY_SECONDS, 256))
        self.unit = unit
        self.taps[0] = 1000 / unit

    cdef void correlate(self) noexcept nogil:
        cdef double *x
        cdef int channel
        for channel in range(self.recent.shape[0]):
            x = &self.recent[channel, ORDER]
            self.kernel.correlate(x, self.period, self.correlation)
            memmove(x - ORDER, x + self.period - ORDER, ORDER * sizeof(double))

    cdef void filter(self, int channel, const double *samples, double *out, int count) noexcept nogil:
        cdef double *x = &self.recent[channel, ORDER + self.phase]
        cdef double *steady = &self.filtered[0, 0]
        cdef double *gliding = &self.filtered[1, 0]
        cdef const double *delayed[ORDER + 1]
        cdef int stride = self.recent.shape[0], phase = self.phase, n
        for n in range(count):
            x[n] = samples[n * stride]
        for n in range(ORDER + 1):
            delayed[n] = x - n
        self.kernel.filter(delayed, self.taps, ORDER + 1, count, steady)
        self.kernel.filter(delayed, self.changes, ORDER + 1, count, gliding)
        for n in range(count):
            out[n * stride] = steady[n] + (phase + n) * gliding[n]

    cdef void aim(self) noexcept nogil:
        # Finds the next filter by the Levinson-Durbin recursion, and sets the taps to glide to it over one period.
        cdef double taps[ORDER + 1]
        cdef double *r = self.correlation
        cdef double error = r[0] * (1 + FLOOR) + 1e-30, reflection, power = 0, flatness = 1
        cdef int stage, i, j
        taps[0] = 1
        for stage in range(1, ORDER + 1):
            taps[stage], reflection = 0, 0
            for i in range(stage):
                reflection -= taps[i] * r[stage - i]
            reflection = min(max(reflection / error, -0.999), 0.999)
            for i in range(stage // 2 + 1):
                j = stage - i
                taps[i], taps[j] = taps[i] + reflection * taps[j], taps[j] + reflection * taps[i]
            error *= 1 - reflection * reflection
        for i in range(ORDER + 1):
            taps[i] *= flatness
            flatness *= FLATNESS
        for i in range(ORDER + 1):
            for j in range(ORDER + 1):
                power += taps[i] * taps[j] * r[i - j if i > j else j - i]
        self.weight += self.period * self.recent.shape[0]
        power = max(power, 1e-4 * r[0]) / self.weight + 1e-12
        cdef double gain = 1 / (self.unit * sqrt(power)), share = 1.0 / self.period
        for i in range(ORDER + 1):
            self.taps[i] += self.period * self.changes[i]
            self.changes[i] = (taps[i] * gain - self.taps[i]) * share
            r[i] = r[i] * self.memory if r[0] > 1e-100 else 0
        self.weight *= self.memory

    def apply(self, const double[:, ::1] samples):
        result = np.empty((samples.shape[0], self.recent.shape[0]))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t done = 0
        cdef int channel, count
        with nogil:
            while done < samples.shape[0]:
                count = min(samples.shape[0] - done, self.period - self.phase)
                for channel in range(self.recent.shape[0]):
                    self.filter(channel, &samples[done, channel], &out[done, channel], count)
                done += count
                self.phase = (self.phase + count) % self.period
                if not self.phase:
                    self.correlate()
                    self.aim()
        return result


cdef double MEMORY = 4096  # samples
cdef double LARGEST_COUNT = 2.0 ** 53
cdef double JUMP = 2.0 ** 22  # after a larger jump the mean restarts, or float32 would lose the detail in the search


cdef class MeanRemoval:
    """Scales each channel of a measurement to units of its error bound, and subtracts its running mean."""

    cdef Workspace workspace
    cdef ScalarQuantiser quantisers[MAX_CHANNELS]
    cdef double levels[MAX_CHANNELS]
    cdef double counts[MAX_CHANNELS]

    def __init__(self, Workspace workspace, scales):
        self.workspace = workspace
        for channel, scale in enumerate(scales):
            self.quantisers[channel] = quantiser_for(&workspace.config.scales[<int>channel], scale.bound, scale.largest)

    def apply(self, const double[:, ::1] samples):
        result = np.empty((samples.shape[0], self.workspace.config.channels))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t frame
        cdef int channel
        cdef double value, level, count, unit, factor, share = 1 / MEMORY, kept = 1 - share
        with nogil:
            for channel in range(self.workspace.config.channels):
                level, count = self.levels[channel], self.counts[channel]
                unit = 1 / (2.0 * self.quantisers[channel].scale.tolerance + 1)
                factor = per_unit(&self.quantisers[channel])
                for frame in range(samples.shape[0]):
                    value = samples[frame, channel] * factor  # the search does not need it rounded
                    if not factor or fabs(value) > LARGEST_COUNT:
                        value = count_of(&self.quantisers[channel], samples[frame, channel])
                    value *= unit
                    if count == MEMORY and fabs(value - level) <= JUMP:
                        level = kept * level + share * value
                    else:
                        count = 1 if fabs(value - level) > JUMP else count + 1
                        level += (value - level) / count
                    out[frame, channel] = value - level
                self.levels[channel], self.counts[channel] = level, count
        return result


# The corners of two first-order all-pass filters. Their phases differ by 45 to 90 degrees from 400 Hz to 7 kHz.
cdef double LEFT_HZ = 700, RIGHT_HZ = 4000
cdef double TINY = 1e-30  # keeps their states from fading into denormals


cdef double pole_at(double hertz, double rate):
    cdef double slope = tan(M_PI * hertz / rate)
    return (1 - slope) / (1 + slope)


cdef class Downmix:
    """Turns a stereo pair into one channel, which halves the work of the search.

    Any plain sum cancels a source that is panned opposite to it, and so does the principal component. Here the channels
    are added about 90 degrees apart in phase, so their powers add wherever a source is panned.
    """

    cdef double left_pole, right_pole, left_state, right_state

    def __init__(self, double rate):
        self.left_pole, self.right_pole = pole_at(LEFT_HZ, rate), pole_at(RIGHT_HZ, rate)

    def apply(self, const double[:, ::1] pairs):
        if pairs.shape[1] != 2:
            raise ValueError(f"expected 2 channels, not {pairs.shape[1]}")
        result = np.empty((pairs.shape[0], 1))
        cdef double[:, ::1] out = result
        cdef double p = self.left_pole, q = self.right_pole, left = self.left_state, right = self.right_state, x, y
        cdef Py_ssize_t n
        with nogil:
            for n in range(pairs.shape[0]):
                x, y = pairs[n, 0], pairs[n, 1]
                out[n, 0] = M_SQRT1_2 * ((left - p * x) + (right - q * y))
                left, right = p * left + ((1 - p * p) * x + TINY), q * right + ((1 - q * q) * y - TINY)
        self.left_state, self.right_state = left, right
        return result
