# build: -O3 -fno-trapping-math
"""Tracks the noise spectrum, without taking held notes for noise.

`MinimumStatistics` makes the estimate. `NoiseConfidence` lowers it where the sound looks like music. `WhiteNoise`
flattens it if the noise is white, and `SteadyTones` adds the tones that have lasted too long to be notes.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from streambb._engine.lapped cimport Window
from .approximate cimport log, logistic
from .mclt cimport Mclt, blur, negligible, spread
from .noise cimport Noise, quantile
from .stage cimport Stage
from .stage cimport Signal

import numpy as np

from . import constants


cdef struct MinimumConstants:
    double SMOOTHING_SECONDS, LEARNING_SECONDS, FLOOR_SECONDS, NEIGHBOURS, SPREAD, MOST_RATIO
    double PRESENCE, WIDE_WEIGHT, LEAST_OVER_FLOOR, MOST_OVER_FLOOR, FIRST_FLOOR, GROWING_SECONDS, BUSY_DISCOUNT, MARGIN

cdef struct ConfidenceConstants:
    double SECONDS, LOUDNESS_SECONDS, SPREAD, FIRST_FLUCTUATION, LEAST_FLUCTUATION, VALLEY_BINS, LOW_BINS
    double LOG_ODDS, FLUCTUATION_WEIGHT, PEAK_WEIGHT, PEAKS_WEIGHT, SHARE_WEIGHT
    double NEAR_FLOOR, LEAST_RESTING, RESTING_WEIGHT, USUAL_FALLING, FALLING_WEIGHT
    double YOUNG_SECONDS, YOUNG_WEIGHT, BROAD_SLOPE, BROAD_SHARE, BROAD_LOG_ODDS, BROAD_WEIGHT
    int FALLING_FRAMES

cdef struct WhiteNoiseConstants:
    double SECONDS, WITHIN, LEAST_FLAT, FLAT, SHARE, REACH

cdef struct SteadyTonesConstants:
    double SECONDS, SMOOTHING_SECONDS, STEADY, MARGIN, BASS_HZ, NOTE_STEADY, NOTE_SHARE

cdef enum:
    PARTS = 10  # a running minimum is kept as this many shorter ones


cdef inline double share_of(double seconds, double hop_seconds, int64_t frames) noexcept nogil:
    # The weight of the newest value in a running mean with a time constant of `seconds`. It starts as a plain mean.
    return max(1 - exp(-hop_seconds / seconds), 1.0 / frames)


@cython.final
cdef class RunningMinimum:
    cdef double[:, ::1] parts
    cdef double[::1] older  # over all parts but the newest
    cdef double[::1] least
    cdef int64_t frames, part_frames

    def __init__(self, int bins, double frames):
        self.parts = np.full((PARTS, bins), np.inf)
        self.older, self.least = np.full((2, bins), np.inf)
        self.part_frames = max(1, round(frames / PARTS))

    cdef void update(self, const double *values) noexcept nogil:
        cdef int bins = self.older.shape[0], k, other
        cdef double *newest = &self.parts[self.frames // self.part_frames % PARTS, 0]
        cdef double *older = &self.older[0]
        cdef double *least = &self.least[0]
        if self.frames % self.part_frames == 0:
            for k in range(bins):
                newest[k] = older[k] = INFINITY
            for other in range(PARTS):
                for k in range(bins):
                    older[k] = min(older[k], self.parts[other, k])
        for k in range(bins):
            newest[k] = min(newest[k], values[k])
            least[k] = min(newest[k], older[k])
        self.frames += 1


@cython.final
cdef class MinimumStatistics:
    """A recursive average of each bin that adapts only as far as no signal is present, and is held near the minimum.

    The minimum over the last seconds follows Martin, "Noise power spectral density estimation based on optimal
    smoothing and minimum statistics". Slowing the average where a signal is present follows Cohen, "Noise spectrum
    estimation in adverse environments: improved minima controlled recursive averaging".
    """

    cdef MinimumConstants tuning
    cdef RunningMinimum floor
    cdef double[::1] local, smooth, wide, noise
    cdef double seconds

    def __init__(self, int bins, double seconds):
        self.tuning, self.seconds = vars(constants.MinimumStatistics), seconds
        self.floor = RunningMinimum(bins, self.tuning.FLOOR_SECONDS / seconds)
        self.local, self.smooth, self.wide, self.noise = np.zeros((4, bins))

    cdef void update(self, const double *power, const double *resting, double tiny, int64_t frames) noexcept nogil:
        cdef MinimumConstants tuning = self.tuning
        cdef double *local = &self.local[0]
        cdef double *smooth = &self.smooth[0]
        cdef double *wide = &self.wide[0]
        cdef double *noise = &self.noise[0]
        cdef const double *least = &self.floor.least[0]
        cdef double quick = share_of(tuning.SMOOTHING_SECONDS, self.seconds, frames), ratio, floor, learnt
        cdef double learning = share_of(tuning.LEARNING_SECONDS, self.seconds, frames)
        cdef double grown = tuning.FIRST_FLOOR + (1 - tuning.FIRST_FLOOR) * sqrt(
            min((frames - 1) * self.seconds / tuning.GROWING_SECONDS, 1.0)
        )
        cdef int bins = self.noise.shape[0], k
        blur(power, local, bins, tuning.NEIGHBOURS)
        for k in range(bins):
            smooth[k] += quick * (local[k] - smooth[k])
            wide[k] = min(local[k] / (noise[k] + tiny), tuning.MOST_RATIO)
        spread(wide, bins, tuning.SPREAD)
        self.floor.update(smooth)
        for k in range(bins):
            ratio = min((smooth[k] / (noise[k] + tiny) + tuning.WIDE_WEIGHT * wide[k]) / tuning.PRESENCE, 1e3)
            learnt = noise[k] + learning * (power[k] - noise[k]) / (1 + (ratio * ratio) * (ratio * ratio))
            floor = grown * least[k] * (1 - tuning.BUSY_DISCOUNT * (1 - resting[k]))
            noise[k] = min(max(learnt, tuning.LEAST_OVER_FLOOR * floor), tuning.MOST_OVER_FLOOR * floor)


cdef void extremes(const double *values, double *out, int count, int reach, double sign) noexcept nogil:
    # Writes the minimum of the values within `reach` of each one; or the maximum, if `sign` is -1.
    cdef int k, offset
    for k in range(count):
        out[k] = sign * values[k]
    for offset in range(1, min(reach + 1, count)):
        for k in range(count - offset):
            out[k] = min(out[k], sign * values[k + offset])
        for k in range(offset, count):
            out[k] = min(out[k], sign * values[k - offset])
    for k in range(count):
        out[k] *= sign


@cython.final
cdef class NoiseConfidence:
    """Lowers the noise estimate where it may be music.

    Minimum statistics take a held note for noise. But noise fluctuates from window to window, has no peaks, and makes
    up much of the power. They also take reverberation for noise. But that is mostly falling and only touches its
    minimum, while noise stays near it.
    """

    cdef ConfidenceConstants tuning
    cdef double[::1] before, fluctuation, loudness, resting, around, valleys, weights
    cdef double seconds, peaks, level
    cdef double falling  # the share of the time in which the level falls, minus a half
    cdef bint backwards

    def __init__(self, int bins, int voice_bins, double seconds):
        self.tuning, self.seconds = vars(constants.NoiseConfidence), seconds
        self.before, self.fluctuation, self.loudness, self.resting, self.around, self.valleys = np.zeros((6, bins))
        weights = 1 / (np.arange(voice_bins) + self.tuning.LOW_BINS)
        self.weights = weights / weights.sum()

    cdef void weigh(
        self, MinimumStatistics minimum, const double *power, double tiny, int64_t frames, double *noise
    ) noexcept nogil:
        cdef ConfidenceConstants tuning = self.tuning
        cdef double *before = &self.before[0]
        cdef double *fluctuation = &self.fluctuation[0]
        cdef double *loudness = &self.loudness[0]
        cdef double *resting = &self.resting[0]
        cdef const double *smooth = &minimum.smooth[0]
        cdef const double *least = &minimum.floor.least[0]
        cdef double *around = &self.around[0]
        cdef double *peak = &self.valleys[0]
        cdef double share = share_of(tuning.SECONDS, self.seconds, frames), peaks = 0, change, log_odds, enough
        cdef double slow = share_of(tuning.LOUDNESS_SECONDS, self.seconds, frames), first = tuning.FIRST_FLUCTUATION
        cdef int bins = self.before.shape[0], k
        extremes(noise, around, bins, <int>tuning.VALLEY_BINS, 1)
        extremes(around, peak, bins, <int>tuning.VALLEY_BINS - 1, -1)
        for k in range(bins):
            change = fabs(power[k] - before[k]) / (power[k] + before[k] + tiny) if frames > 1 else first
            around[k] = fluctuation[k] = fluctuation[k] + share * (change - fluctuation[k])
            loudness[k] += slow * (power[k] - loudness[k])
            before[k] = power[k]
        spread(around, bins, tuning.SPREAD)
        for k in range(bins):
            peak[k] = log((noise[k] + tiny) / (peak[k] + tiny))
        for k in range(bins):
            resting[k] += slow * ((smooth[k] < tuning.NEAR_FLOOR * least[k]) - resting[k])
        enough = self.enough_rest(power, tiny, frames)
        for k in range(self.weights.shape[0]):
            peaks += self.weights[k] * peak[k]
        self.peaks += share * (peaks - self.peaks)
        for k in range(bins):
            log_odds = tuning.LOG_ODDS - tuning.PEAKS_WEIGHT * self.peaks - tuning.PEAK_WEIGHT * peak[k]
            log_odds -= tuning.FLUCTUATION_WEIGHT * max(tuning.LEAST_FLUCTUATION - around[k], 0.0)
            log_odds -= tuning.SHARE_WEIGHT * log((loudness[k] + tiny) / (noise[k] + tiny))
            peak[k], around[k] = log_odds, resting[k]
        spread(around, bins, tuning.SPREAD)
        for k in range(bins):
            peak[k] -= tuning.RESTING_WEIGHT * max(enough - around[k], 0.0)
        self.weigh_by(peak, around, frames, noise)

    cdef void weigh_by(self, const double *log_odds, double *broad, int64_t frames, double *noise) noexcept nogil:
        # Where confidence is low, the estimate falls back on the broadband floor, which notes hardly raise.
        cdef ConfidenceConstants tuning = self.tuning
        cdef double young = tuning.YOUNG_WEIGHT * max(1 - frames * self.seconds / tuning.YOUNG_SECONDS, 0.0), fallback
        cdef int bins = self.before.shape[0], k
        blur(noise, broad, bins, 1.0 / 3)
        for k in range(1, bins):
            broad[k] = min(broad[k], broad[k - 1] * (1 + tuning.BROAD_SLOPE))
        for k in range(bins - 2, -1, -1):
            broad[k] = min(broad[k], broad[k + 1] * (1 + tuning.BROAD_SLOPE))
        for k in range(bins):
            fallback = tuning.BROAD_SHARE * broad[k]
            fallback *= logistic(tuning.BROAD_LOG_ODDS + tuning.BROAD_WEIGHT * log_odds[k])
            noise[k] = fallback + logistic(log_odds[k] - young) * (noise[k] - fallback)

    cdef double enough_rest(self, const double *power, double tiny, int64_t frames) noexcept nogil:
        # The share of the time that a bin must be near its minimum to count as noise. It is higher if the level mostly
        # falls.
        cdef double share = share_of(self.tuning.LOUDNESS_SECONDS, self.seconds, frames + self.tuning.FALLING_FRAMES)
        cdef double level = 0
        cdef int k
        for k in range(self.weights.shape[0]):
            level += log(power[k] + tiny)
        if frames > 1:
            self.falling += share * (((level < self.level) != self.backwards) - 0.5 - self.falling)
        self.level = level
        cdef double unusual = max(self.falling - self.tuning.USUAL_FALLING, 0.0)
        return self.tuning.LEAST_RESTING + self.tuning.FALLING_WEIGHT * unusual


@cython.final
cdef class WhiteNoise:
    """If most bins agree, the noise is white. Their median is then a better estimate than a bin that is under speech.
    """

    cdef WhiteNoiseConstants tuning
    cdef double[::1] ordered
    cdef double seconds, flat  # the share of the bins that agree

    def __init__(self, int voice_bins, double seconds):
        self.tuning, self.seconds, self.ordered = vars(constants.WhiteNoise), seconds, np.zeros(voice_bins)

    cdef void level(self, double *noise, int bins, int64_t frames) noexcept nogil:
        cdef WhiteNoiseConstants tuning = self.tuning
        cdef int count = self.ordered.shape[0], k
        cdef double median, agreeing = 0, white, far
        memcpy(&self.ordered[0], noise, count * sizeof(double))
        median = quantile(&self.ordered[0], count, 0.5) + 1e-290
        for k in range(count):
            agreeing += (noise[k] < tuning.WITHIN * median) & (median < tuning.WITHIN * noise[k])
        self.flat += share_of(tuning.SECONDS, self.seconds, frames) * (agreeing / count - self.flat)
        white = min((self.flat - tuning.LEAST_FLAT) / (tuning.FLAT - tuning.LEAST_FLAT), 1.0)
        if white > 0:
            for k in range(bins):
                far = min(max(noise[k] / median, median / (noise[k] + 1e-290)) / tuning.REACH, 1e3)
                noise[k] += white * (tuning.SHARE * median - noise[k]) / (1 + (far * far) * (far * far))


@cython.final
cdef class SteadyTones:
    """Adds to the noise any tone that has held its level for longer than notes do, unless there is a drone in the bass.
    """

    cdef SteadyTonesConstants tuning
    cdef RunningMinimum floor
    cdef double[::1] slow
    cdef double seconds
    cdef int bass_bins

    def __init__(self, int bins, double rate, double seconds):
        self.tuning, self.seconds, self.slow = vars(constants.SteadyTones), seconds, np.zeros(bins)
        self.floor = RunningMinimum(bins, self.tuning.SECONDS / seconds)
        self.bass_bins = min(round(2 * bins * self.tuning.BASS_HZ / rate), bins)

    cdef void add_to(self, const double *power, int64_t frames, double *noise) noexcept nogil:
        cdef double *slow = &self.slow[0]
        cdef const double *least = &self.floor.least[0]
        cdef double share = share_of(self.tuning.SMOOTHING_SECONDS, self.seconds, frames), total = 0
        cdef int bins = self.slow.shape[0], k
        for k in range(bins):
            slow[k] += share * (power[k] - slow[k])
        self.floor.update(slow)
        if self.floor.frames <= PARTS * self.floor.part_frames:
            return
        for k in range(bins):
            total += least[k]
        for k in range(self.bass_bins):
            if least[k] > max(self.tuning.NOTE_STEADY * slow[k], self.tuning.NOTE_SHARE * total):
                return
        for k in range(bins):
            if least[k] > self.tuning.STEADY * slow[k]:
                noise[k] = max(noise[k], self.tuning.MARGIN * least[k])


cdef class Tracker(Stage):
    """The noise tracker as a stage.

    With `priming`, it first runs backwards over that many samples from the first sound on, so that it starts the real
    pass with an estimate.
    """

    cdef readonly Noise output
    cdef Signal source
    cdef Mclt transform
    cdef Window window
    cdef MinimumStatistics minimum
    cdef NoiseConfidence confidence
    cdef WhiteNoise white_noise
    cdef SteadyTones steady_tones  # None for a measurement, in which a lasting tone is the signal
    cdef double[::1] power, noise
    cdef int length
    cdef int64_t frames, priming

    def __init__(self, Signal source, double rate, int length, int64_t priming=0):
        self.source, self.length, self.priming = source, length, priming
        self.output = Noise(length, length, source.lag + (priming + 3 * length if priming else 0))
        source.keep(self.output.lag + 3 * length)
        self.transform = Mclt("sine", length)
        self.window = self.transform.lapped.window(length, length // 2, length // 2)
        self.power, self.noise = np.zeros((2, length))
        seconds = min(length / rate, constants.LONGEST_HOP_SECONDS)
        voice_bins = min(round(2 * length * constants.VOICE_BAND_HZ / rate), length)
        self.minimum, self.confidence = MinimumStatistics(length, seconds), NoiseConfidence(length, voice_bins, seconds)
        self.white_noise = WhiteNoise(voice_bins, seconds)
        self.steady_tones = SteadyTones(length, rate, seconds) if rate >= constants.LEAST_AUDIO_RATE else None

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t available = self.source.ready(), end = self.output.count * self.length
        while end <= available:
            if self.measure(end):
                if self.priming:
                    if available < end + self.priming and not over:
                        break
                    self.prime(end, available)
                self.learn()
            memcpy(self.output.next(), &self.noise[0], self.length * sizeof(double))
            end += self.length
        self.output.end = end - 3 * self.length if self.priming else available
        return False

    cdef int prime(self, int64_t first, int64_t available) except -1 nogil:
        # The end of a short clip is left out, so that a fade there does not pass for quiet.
        cdef int64_t frame, count = self.priming if first + self.priming <= available else (available - first) * 3 // 4
        self.confidence.backwards = True
        for frame in range(count // self.length, 0, -1):
            if self.measure(first + frame * self.length):
                self.learn()
        self.priming, self.confidence.backwards = 0, False
        self.output.backdate(&self.noise[0], 2)  # for the windows that reach back before the first sound
        return self.measure(first)

    cdef bint measure(self, int64_t end) except -1 nogil:
        # Computes the power of the window that ends here. Returns False if that reaches into digital silence, which
        # says nothing about the noise.
        cdef double *x = &self.transform.line[0]
        cdef int edge = self.length // 4
        self.source.read(end - 2 * self.length, 2 * self.length, x)
        if is_silent(x, edge) or is_silent(x + 2 * self.length - edge, edge):
            return False
        self.transform.analyze(self.window, x + self.length // 2)
        self.transform.power(self.length, &self.power[0])
        return True

    cdef void learn(self) noexcept nogil:
        cdef const double *power = &self.power[0]
        cdef double tiny = negligible(power, self.length)
        cdef int k
        self.frames += 1
        self.minimum.update(power, &self.confidence.resting[0], tiny, self.frames)
        for k in range(self.length):
            self.noise[k] = self.minimum.tuning.MARGIN * self.minimum.noise[k]
        self.confidence.weigh(self.minimum, power, tiny, self.frames, &self.noise[0])
        self.white_noise.level(&self.noise[0], self.length, self.frames)
        if self.steady_tones is not None:
            self.steady_tones.add_to(power, self.frames, &self.noise[0])


cdef inline bint is_silent(const double *x, int count) noexcept nogil:
    cdef int n
    for n in range(count):
        if x[n]:
            return False
    return True
