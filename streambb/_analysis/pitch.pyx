"""The fundamental frequency of a stream, from the dips of its difference function.

The function is that of de Cheveigné and Kawahara, "YIN, a fundamental frequency estimator for speech and music". It
comes from an autocorrelation under a Hann window, corrected as in Boersma, "Accurate short-term analysis of the
fundamental frequency and the harmonics-to-noise ratio of a sampled sound".
"""

cimport cython
from libc.math cimport INFINITY, M_PI, acos, atan2, cos, exp, fabs, hypot, log2, sin, sqrt
from libc.stdint cimport int64_t, uint64_t

from streambb._engine.dct cimport DctPlan, run_dct4
from streambb._engine.kernel cimport sbb_kernel, sbb_power_scratch
from streambb._engine.scoring cimport active_kernel, flush_denormals, restore_denormals
from streambb._engine.store cimport Store
from .spectra cimport gain_for

import numpy as np

from streambb._engine.dct import aligned_zeros, plan_for
from streambb._engine.scoring import has_wide_doubles
from .spectra import fast_size, power_plan

cdef double LOWEST_RATE = 1000, HIGHEST_RATE = 384_000  # beyond them, the sizes below keep their count of samples
cdef double LONG_SECONDS = 0.14  # the window that finds the period
cdef double SHORT_SECONDS = 0.064  # the window that confirms it at the time asked for, and not merely nearby
cdef double HOP_SECONDS = 0.005  # segments that are closer share an estimate
cdef double HIGH_PASS_HZ = 150  # so that an offset or rumble does not count
cdef double LOW_PASS_HZ = 500  # the higher harmonics of a voice repeat less well
cdef double TOP_HZ = 7000  # the spectrum is used up to here, or a little further
cdef double LEAST_PERIODS = 3  # in a window; at longer lags the correction for the window is unreliable
cdef double LEAST_CORRELATION = 0.2  # at a dip that is worth a closer look
# If the bins that are used hold less than this share of the power, it is only rounding error.
cdef double ROUNDING = 1e-7
cdef double LASTING_SECONDS = 0.004  # a short period must repeat for this long, which narrow-band noise does not

# Aperiodicity is the depth that a dip lacks: 0 for a signal that repeats exactly, and about 1 for noise.
cdef double LONG_APERIODICITY = 0.5, SHORT_APERIODICITY = 0.4  # the most that counts as voiced
# The short window holds too few periods of a bass note to tell it from rumble, so the long one must be surer.
cdef double BASS_PERIODS = 4.5, BASS_APERIODICITY = 0.3
# Multiples of the period dip as deep, so the first dip that nearly ties wins.
cdef double TIE_RATIO = 1.4, TIE_MARGIN = 0.04
cdef double MOST_OCTAVES_APART = 1 / 6.0  # between the periods in the two windows


cdef struct Dip:
    double lag  # in samples
    double aperiodicity


@cython.final
cdef class DifferenceFunction:
    """Finds the dips in one stretch of a store's samples, over all its channels."""

    cdef const sbb_kernel *kernel
    cdef Store store
    cdef DctPlan forward, inverse
    cdef int bins, span
    cdef double step  # samples from one lag to the next; lag k is at (k + 1/2) steps
    cdef float[::1] window, power, scratch
    cdef double[::1] low_pass, correction, values, work
    cdef Dip[::1] dips  # by rising lag
    cdef int count

    def __init__(self, Store store, int longest, double rate):
        self.kernel, self.store = active_kernel(), store
        self.bins = fast_size(longest)
        used = min(self.bins, fast_size(2 * self.bins * TOP_HZ / rate))
        self.step = self.bins / (2.0 * used)  # four lags to the shortest period, so that each dip covers three
        self.forward, self.inverse = power_plan(self.bins, self.kernel.lanes), plan_for(2 * used, 0, has_wide_doubles())
        self.window, self.power = aligned_zeros(2 * self.bins, np.float32).reshape(2, -1)
        self.scratch = aligned_zeros(sbb_power_scratch(&self.forward.c), np.float32)
        self.low_pass = 1 / (1 + ((np.arange(used) + 0.5) * rate / (2 * self.bins) / LOW_PASS_HZ) ** 2)
        self.correction, self.values = aligned_zeros(4 * used, np.float64).reshape(2, -1)
        self.work = aligned_zeros(self.inverse.work_size, np.float64)
        self.dips = np.zeros(used, [("lag", np.float64), ("aperiodicity", np.float64)])

    cdef void measure(self, int64_t middle, int span, int64_t limit) noexcept nogil:
        # The window is moved to lie between sample 0 and `limit`, and shortened if it still does not fit.
        span = min(<int64_t>span, limit)
        cdef int lags = <int>(span / LEAST_PERIODS / self.step)
        if span != self.span:
            self.make_window(span, lags)
        cdef double total = self.autocorrelate(max(min(middle - span // 2, limit - span), 0) - self.store.origin)
        cdef double *r = &self.values[0]
        cdef double so_far = 0
        cdef int k
        self.count = 0
        if not total > 0:
            return
        for k in range(lags):
            r[k] *= self.correction[k] / total
        for k in range(lags - 1):  # the difference function is 1 - r, over its mean so far
            so_far += 1 - r[k]
            if k and r[k - 1] < r[k] >= r[k + 1] and r[k] > LEAST_CORRELATION:
                self.add_dip(k, min(max(so_far / (k + 1), 1e-9), 1))

    cdef void add_dip(self, int k, double mean) noexcept nogil:
        # A cosine through three values. A parabola would make the first dip of a high note seem shallow.
        cdef double below = self.values[k - 1], top = self.values[k], above = self.values[k + 1]
        cdef double angle = acos(max((below + above) / (2 * top), -0.5)), sine_part
        if angle > 0:
            sine_part = (above - below) / (2 * sin(angle))
            self.dips[self.count].lag = (k + 0.5 + atan2(sine_part, top) / angle) * self.step
            self.dips[self.count].aperiodicity = max(1 - hypot(top, sine_part), 0.0) / mean
            self.count += 1

    cdef void make_window(self, int span, int lags) noexcept nogil:
        # The correction is one over the window's own autocorrelation.
        cdef double share, angle
        cdef int k
        self.span = span
        self.kernel.hann(span, &self.window[0])
        for k in range(lags):
            share = (k + 0.5) * self.step / span
            angle = 2 * M_PI * share
            self.correction[k] = 1 / ((1 - share) * (2 + cos(angle)) / 3 + sin(angle) / (2 * M_PI))

    cdef double autocorrelate(self, Py_ssize_t column) noexcept nogil:
        # Into `values`, as the DCT-IV of the padded power spectrum. Returns its value at lag 0, or 0 in silence.
        cdef int used = self.low_pass.shape[0], channel, k
        cdef double energy = 0, total = 0
        for channel in range(self.store.rows.shape[0]):
            energy += self.kernel.energy(&self.store.rows[channel, column], self.span)
        cdef double gain = gain_for(sqrt(energy))
        self.values[:] = 0
        for channel in range(self.store.rows.shape[0]):
            self.kernel.power(
                &self.forward.c, &self.store.rows[channel, column], &self.window[0], self.span, gain,
                &self.scratch[0], &self.power[0],
            )
            for k in range(used):
                self.values[k] += self.low_pass[k] * self.power[k]
        for k in range(used):
            total += self.values[k]
        if total < ROUNDING * (energy * gain * gain):
            return 0
        run_dct4(&self.inverse.c, &self.values[0], &self.values[0], &self.work[0])
        return total / sqrt(used)

    cdef Dip first_deep_dip(self) noexcept nogil:
        cdef double least = INFINITY
        cdef int k
        for k in range(self.count):
            least = min(least, self.dips[k].aperiodicity)
        for k in range(self.count):
            if self.dips[k].aperiodicity <= TIE_RATIO * least + TIE_MARGIN:
                return self.dips[k]
        return Dip(INFINITY, INFINITY)

    cdef Dip nearest_dip(self, double lag) noexcept nogil:
        cdef Dip nearest = Dip(INFINITY, INFINITY)
        cdef int k
        for k in range(self.count):
            if fabs(self.dips[k].lag - lag) < fabs(nearest.lag - lag):
                nearest = self.dips[k]
        return nearest


cdef class PitchEstimator:
    cdef Store store  # high-passed
    cdef double[:, ::1] state  # of that filter, by channel: its last input and its last output
    cdef double pole, lasting
    cdef DifferenceFunction long_window, short_window
    cdef readonly int span  # of the long window
    cdef int short_span, hop
    cdef int64_t middle, end  # of the newest estimate: its time, and the samples that it could use
    cdef double newest

    def __init__(self, int channels, double rate, Py_ssize_t held):
        """It does not allocate while it holds at most `held` samples past the last estimate."""
        rate = min(max(rate, LOWEST_RATE), HIGHEST_RATE)
        self.span, self.short_span = round(LONG_SECONDS * rate), round(SHORT_SECONDS * rate)
        self.hop, self.lasting = round(HOP_SECONDS * rate), LASTING_SECONDS * rate
        self.pole = exp(-2 * M_PI * HIGH_PASS_HZ / rate)
        self.store, self.state = Store(channels, held + 2 * self.span), np.zeros((channels, 2))
        self.long_window = DifferenceFunction(self.store, self.span, rate)
        self.short_window = DifferenceFunction(self.store, self.short_span, rate)

    def add_samples(self, const double[:, ::1] frames):
        cdef int64_t start = self.store.end
        self.store.append(frames)
        cdef uint64_t saved
        cdef int channel
        if frames.shape[0]:
            with nogil:
                saved = flush_denormals()
                for channel in range(frames.shape[1]):
                    self.high_pass(channel, start)
                restore_denormals(saved)

    cdef void high_pass(self, int channel, int64_t start) noexcept nogil:
        cdef double *x = &self.store.rows[channel, start - self.store.origin]
        cdef double before = self.state[channel, 0] if start else x[0], out = self.state[channel, 1], pole = self.pole
        cdef Py_ssize_t index
        for index in range(self.store.end - start):
            out = x[index] - before + pole * out
            before, x[index] = x[index], out
        self.state[channel, 0], self.state[channel, 1] = before, out

    def estimate(self, int64_t position, int64_t limit):
        """The pitch in cycles per sample, or 0 if unvoiced.

        It reads no sample past `limit`. Positions must not decrease.
        """
        cdef int64_t middle = (position + self.hop // 2) // self.hop * self.hop
        cdef int64_t end = min(limit, max(middle + (self.span + 1) // 2, self.span))
        if not 0 < limit <= self.store.end or max(min(middle - self.span // 2, end - self.span), 0) < self.store.first:
            raise ValueError(f"the samples around {position} are not at hand")
        cdef uint64_t saved
        if middle != self.middle or not self.end <= end < self.end + self.hop or not self.end:
            with nogil:
                saved = flush_denormals()
                self.middle, self.end, self.newest = middle, end, 1 / self.period(middle, end)
                restore_denormals(saved)
        self.store.drop_before(position - self.span)
        return self.newest

    cdef double period(self, int64_t middle, int64_t end) noexcept nogil:
        # Returns the period, or infinity if there is none. A short period is measured again at a multiple, for
        # precision.
        self.long_window.measure(middle, self.span, end)
        cdef Dip dip = self.long_window.first_deep_dip()
        cdef double period = dip.lag, multiple = 1
        while dip.aperiodicity <= LONG_APERIODICITY and multiple * period < self.lasting:
            multiple *= 2
            dip = self.long_window.nearest_dip(multiple * period)
            if fabs(dip.lag - multiple * period) > period / 4:
                return INFINITY
            period = dip.lag / multiple
        if dip.aperiodicity > LONG_APERIODICITY:
            return INFINITY
        if BASS_PERIODS * period > self.short_span:
            return period if dip.aperiodicity <= BASS_APERIODICITY else INFINITY
        self.short_window.measure(middle, self.short_span, end)
        dip = self.short_window.nearest_dip(period)
        if dip.aperiodicity > SHORT_APERIODICITY or fabs(log2(dip.lag / period)) > MOST_OCTAVES_APART:
            return INFINITY
        return period
