# build: -O3 -fno-trapping-math
"""The first estimate: gains in fixed windows, from a spectrum that is smoothed in the cepstrum.

After Breithaupt, Gerkmann and Martin, "A novel a priori SNR estimation approach based on selective cepstro-temporal
smoothing". The envelope and the pitch may change quickly. The rest of the fine structure is mostly the noise's own
fluctuation, so it is smoothed heavily.
"""

cimport cython
from libc.math cimport pow
from libc.stdint cimport int64_t

from streambb._engine.dct cimport DctPlan, run_dct4
from streambb._engine.lapped cimport Window
from .approximate cimport logf, logisticf
from .mclt cimport Mclt, McltWindows, span_of
from .noise cimport Noise
from .smoothing cimport blur, spread
from .stage cimport Stage
from .stage cimport OverlapAdd, Signal, SignalBuffer, addresses_of

import numpy as np

from streambb._engine.dct import plan_for
from streambb._engine.profiles import rise
from streambb._engine.scoring import has_wide_doubles

from . import constants


cdef struct CepstrumConstants:
    double ENVELOPE_SECONDS, SHORTEST_PERIOD, LONGEST_PERIOD, VOICED
    double ENVELOPE_MEMORY, PITCH_MEMORY, OTHER_MEMORY, PITCH_FADING
    int PITCH_WIDTH

cdef struct GainConstants:
    float LOG_ODDS, CEPSTRAL_WEIGHT, WIDE_WEIGHT, HELD_WEIGHT
    float NEIGHBOURS, SPREAD, HELD_MEMORY, LEAST_HELD, RUMBLE_HZ, RUMBLE_WEIGHT
    float LASTING_WEIGHT, LASTING_MEMORY, LASTING_WIDE, LASTING_BASE, LEAST_LASTING

cdef float NEGLIGIBLE = constants.NEGLIGIBLE


@cython.final
cdef class Cepstrum:
    """Smooths the levels over time, in the cepstrum. Each 8 kHz of the spectrum has a cepstrum of its own."""

    cdef CepstrumConstants tuning
    cdef DctPlan plan
    cdef double[:, ::1] smoothed, pitched  # `pitched` is 1 where the pitch is now, and decays to 0 afterwards
    cdef double[::1] fresh, work
    cdef int size, envelope, shortest, longest

    def __init__(self, int bins, double rate):
        self.tuning = vars(constants.Cepstrum)
        stretches = min(max(round(rate / 2 / constants.VOICE_BAND_HZ), 1), bins // 2)
        self.size = -(-<object>bins // stretches)
        self.plan = plan_for(self.size, 0, has_wide_doubles())
        self.smoothed, self.pitched = np.zeros((2, stretches, self.size))
        self.fresh, self.work = np.zeros(self.size), np.zeros(self.plan.work_size)
        per_second = max(rate, constants.LEAST_AUDIO_RATE) * self.size / bins
        self.envelope = max(round(self.tuning.ENVELOPE_SECONDS * per_second), 1)
        self.shortest = max(round(self.tuning.SHORTEST_PERIOD * per_second), 1)
        self.longest = min(round(self.tuning.LONGEST_PERIOD * per_second), self.size - 1)

    cdef void smooth(self, const float *levels, float *out, int bins, double elapsed) noexcept nogil:
        cdef double envelope = pow(self.tuning.ENVELOPE_MEMORY, elapsed), other = pow(self.tuning.OTHER_MEMORY, elapsed)
        cdef double pitch = pow(self.tuning.PITCH_MEMORY, elapsed), fading = pow(self.tuning.PITCH_FADING, elapsed)
        cdef double *fresh = &self.fresh[0]
        cdef double *smoothed
        cdef double *pitched
        cdef double memory
        cdef int width = self.tuning.PITCH_WIDTH, stretch, first, period, q
        for stretch in range(self.smoothed.shape[0]):
            first = min(stretch * self.size, bins - self.size)
            smoothed, pitched = &self.smoothed[stretch, 0], &self.pitched[stretch, 0]
            for q in range(self.size):
                fresh[q] = levels[first + q]
            run_dct4(&self.plan.c, fresh, fresh, &self.work[0])
            for q in range(self.size):
                pitched[q] = fading * pitched[q] if pitched[q] > 1e-6 else 0
            period = self.find_period()
            if period:
                for q in range(max(period - width, 0), min(period + width + 1, self.size)):
                    pitched[q] = 1
            for q in range(self.size):
                memory = envelope if q < self.envelope else other + pitched[q] * (pitch - other)
                smoothed[q] = fresh[q] + memory * (smoothed[q] - fresh[q]) + 1e-30  # never a denormal
            run_dct4(&self.plan.c, smoothed, fresh, &self.work[0])
            for q in range(self.size):
                out[first + q] = <float>fresh[q]

    cdef int find_period(self) noexcept nogil:
        cdef const double *fresh = &self.fresh[0]
        cdef double best = self.tuning.VOICED, height
        cdef int period = 0, q
        for q in range(self.shortest, self.longest):
            height = fresh[q] + (fresh[q - 1] + fresh[q + 1]) / 2
            if height > best:
                best, period = height, q
        return period


@cython.final
cdef class Resolution:
    """The gains in windows of one length."""

    cdef GainConstants tuning
    cdef Mclt transform
    cdef Window window
    cdef Cepstrum cepstrum
    cdef int length
    cdef int64_t end  # of the last window
    cdef float[::1] weights  # the window, squared
    cdef float[::1] prior, noise, levels, near, cepstral, lasting, gains
    cdef float[::1] held  # the power that the last window kept, in units of `held_unit`
    cdef double held_unit

    def __init__(self, double rate, int length, int right):
        """A short `right` overlap puts the window's weight on the newest samples."""
        self.tuning, self.length = vars(constants.FirstEstimate), length
        self.transform, self.cepstrum = Mclt(McltWindows("sine"), length), Cepstrum(length, rate)
        self.window = self.transform.windows.window(length, length - right, right)
        self.weights = np.concatenate([rise("sine", length - right), rise("sine", right)[::-1]], dtype=np.float32) ** 2
        self.noise, self.levels, self.near, self.cepstral, self.held, self.gains = np.zeros((6, length), np.float32)
        self.lasting = np.ones(length, np.float32)
        hertz = (np.arange(length) + 0.5) * rate / 2 / length
        rumble = np.maximum(1 - hertz / self.tuning.RUMBLE_HZ, 0) * (rate >= constants.LEAST_AUDIO_RATE)
        self.prior = (self.tuning.LOG_ODDS - self.tuning.RUMBLE_WEIGHT * rumble).astype(np.float32)

    cdef int find_gains(self, Signal source, Noise spectra, int64_t end) except -1 nogil:
        cdef GainConstants tuning = self.tuning
        cdef const float *power = &self.transform.power[0]
        cdef const float *prior = &self.prior[0]
        cdef float *noise = &self.noise[0]
        cdef float *levels = &self.levels[0]
        cdef float *near = &self.near[0]
        cdef float *cepstral = &self.cepstral[0]
        cdef float *held = &self.held[0]
        cdef float *lasting = &self.lasting[0]
        cdef float *gains = &self.gains[0]
        cdef double elapsed = <double>(end - self.end) / self.length
        cdef float memory = pow(tuning.HELD_MEMORY, elapsed), renewal = 1 - pow(tuning.LASTING_MEMORY, elapsed)
        cdef float zero = 0, one = 1, most = 1e12, tiny = NEGLIGIBLE, per_noise, ratio, expected, gain
        cdef int bins = self.length, k
        self.transform.read(self.window, source, end - self.window.right.overlap - bins)
        cdef float level = self.transform.relative(spectra.read(end - 2 * bins, end, noise, bins))
        cdef float held_level = self.transform.relative(self.held_unit)
        for k in range(bins):
            per_noise = one / (level * noise[k] + tiny)
            ratio = power[k] * per_noise
            # The decision-directed a priori SNR of Ephraim and Malah, "Speech enhancement using a minimum mean-square
            # error short-time spectral amplitude estimator".
            expected = memory * min(held_level * held[k] * per_noise, most) + (one - memory) * max(ratio - one, zero)
            expected += tuning.LEAST_HELD
            gain = expected / (one + expected)
            held[k], gains[k], levels[k] = gain * gain * power[k], expected, one + ratio
        for k in range(bins):
            levels[k] = logf(levels[k])
        for k in range(bins):
            gains[k] = prior[k] + tuning.HELD_WEIGHT * logf(gains[k])
        self.cepstrum.smooth(levels, cepstral, bins, elapsed)
        blur(levels, near, bins, tuning.NEIGHBOURS)
        spread(levels, bins, tuning.SPREAD)
        for k in range(bins):
            gains[k] += tuning.CEPSTRAL_WEIGHT * cepstral[k] + tuning.WIDE_WEIGHT * levels[k]
        for k in range(bins):
            lasting[k] += renewal * (near[k] + tuning.LASTING_WIDE * (levels[k] - near[k]) - lasting[k])
        for k in range(bins):
            gains[k] += tuning.LASTING_WEIGHT * logf(max(lasting[k] - tuning.LASTING_BASE, zero) + tuning.LEAST_LASTING)
        for k in range(bins):
            gains[k] = logisticf(gains[k])
        self.end, self.held_unit = end, self.transform.unit
        return 0


cdef class FirstEstimate(Stage):
    """Filters the signal in each of the `windows`, given as (length, right overlap), and averages the results.

    If `low_latency`, the output reaches the newest sample in every round. Later windows still change its last part.
    """

    cdef readonly OverlapAdd output
    cdef Signal source
    cdef Noise noise
    cdef tuple resolutions
    cdef size_t[::1] addresses
    cdef bint low_latency

    def __init__(self, Signal source, Noise noise, double rate, windows, bint low_latency):
        self.source, self.noise, self.low_latency = source, noise, low_latency
        self.resolutions = tuple([Resolution(rate, *window) for window in windows])
        self.addresses = addresses_of(self.resolutions)
        span = 2 * max([length for length, _ in windows])
        behind = max(source.lag, noise.lag) + 2 * span
        source.keep(behind)
        noise.keep(behind)
        self.output = OverlapAdd(SignalBuffer(behind, span), SignalBuffer(behind, span))

    cdef int advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t available = self.source.ready(), ready = now, end
        cdef Py_ssize_t index
        available = min(available, self.noise.end)
        for index in range(self.addresses.shape[0]):
            end = self.follow(<Resolution><void *>self.addresses[index], available, over)
            ready = min(ready, end)
        self.output.end = ready
        return 0

    cdef int64_t follow(self, Resolution resolution, int64_t available, bint over) except? -1 nogil:
        # Adds this resolution's new windows. Returns the position up to which the estimate can be read.
        cdef int64_t span = 2 * resolution.length, hop = resolution.length, windows
        if self.low_latency and not over:
            for windows in range((available - resolution.end + hop - 1) // hop, 0, -1):
                self.add_window(resolution, resolution.end + (available - resolution.end) // windows)
            return available
        while resolution.end + hop <= (available + span if over else available):
            self.add_window(resolution, resolution.end + hop)
        return available if over else resolution.end + hop - span

    cdef int add_window(self, Resolution resolution, int64_t end) except -1 nogil:
        cdef Window window = resolution.window
        cdef int64_t start = end - window.right.overlap - resolution.length
        resolution.find_gains(self.source, self.noise, end)
        resolution.transform.add(window, &resolution.gains[0], self.output.sums, start)
        return self.output.weights.add(end - span_of(window), span_of(window), &resolution.weights[0], 1)
