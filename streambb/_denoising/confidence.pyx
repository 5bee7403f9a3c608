# build: -O3 -fno-trapping-math
"""Decides, band by band, how much of what minimum statistics have found is noise.

They take anything that lasts for noise: a held note, a dense bass, a cymbal's wash, the decay of a first strike. But
noise fluctuates from frame to frame, has no steady phase, neither rises nor falls, and is what all bands return to
together. A small network weighs such signs, and mixes five estimates that range from bold to cautious. It never sees
the samples, and only sets the level of the noise. Its weights need not add up to one, so in doubt it removes less.
"""

cimport cython
from libc.math cimport exp, fabs, sqrt
from libc.string cimport memcpy, memset

from .approximate cimport log
from .minimum_statistics cimport share_of
from .network cimport compared, squashed
from .noise cimport quantile
from .smoothing cimport blur

import numpy as np

from . import constants

cdef double TREND_SECONDS[3]
TREND_SECONDS[:] = constants.NoiseConfidence.TREND_SECONDS


@cython.final
cdef class NoiseConfidence:
    def __init__(self, MinimumStatistics minimum, Gate gate):
        self.tuning, self.minimum, self.gate = vars(constants.NoiseConfidence), minimum, gate
        bins, self.voice_bins = minimum.noise.shape[0], gate.bins
        edges = band_edges(bins)
        self.count, self.voice_count = len(edges) - 1, np.searchsorted(edges, 0.9 * self.voice_bins)
        for index in range(self.count):
            self.bands[index].first, self.bands[index].end = edges[index], edges[index + 1]
        self.network = Network("confidence", self.count, self.voice_count, constants.NoiseConfidence)
        self.floor = RunningMinimum(self.count, self.tuning.LONG_SECONDS / (STEP * minimum.seconds))
        self.before, self.total, self.change, self.tonality, self.work, self.held = np.zeros((6, bins))
        self.earlier, self.estimates = np.zeros((4, bins)), np.zeros((ESTIMATES, bins))
        self.fine, self.smooth_fine = np.zeros((2, FINER * bins))
        self.tracked = np.zeros(self.count)

    cdef bint step_is_due(self) noexcept nogil:
        return self.frames % STEP == 0

    cdef void update(self, const double *power, const double *cosines, const double *sines, double tiny) noexcept nogil:
        cdef int bins = self.total.shape[0], phase = self.frames % STEP, index, k
        cdef const double *weights
        self.gather(power, tiny)
        if phase == 0:
            self.steps += 1
            self.measure_tonality(cosines, sines, tiny)
            self.describe(self.find_floors(), tiny)
            self.network.run()
            for index in range(self.count):
                weights = &self.network.outputs[index, 0]
                for k in range(self.bands[index].first, self.bands[index].end):
                    self.held[k] = weights[VALLEYS] * self.estimates[VALLEYS, k]
                    self.held[k] += weights[BROAD] * self.estimates[BROAD, k]
                    self.held[k] += weights[WHITE] * self.estimates[WHITE, k]
            self.gathered = 0
            memset(&self.total[0], 0, bins * sizeof(double))
            memset(&self.change[0], 0, bins * sizeof(double))
        if phase % 2 == 0:
            memcpy(&self.earlier[2 - phase, 0], cosines, bins * sizeof(double))
            memcpy(&self.earlier[3 - phase, 0], sines, bins * sizeof(double))

    cdef void estimate(self, double *noise) noexcept nogil:
        cdef const double *tracked = &self.minimum.noise[0]
        cdef const double *behind = &self.gate.minimum.noise[0]
        cdef const double *held = &self.held[0]
        cdef double *gated = &self.estimates[GATED, 0]
        cdef double most = self.tuning.MOST_OVER_TRACKED, over = self.tuning.GATED_OVER_TRACKED, own, added
        cdef double is_open = self.gate.is_open
        cdef int index, k
        memcpy(&self.estimates[TRACKED, 0], tracked, self.held.shape[0] * sizeof(double))
        for k in range(self.held.shape[0]):
            gated[k] = is_open * max(behind[k] - over * tracked[k], 0.0)
        for index in range(self.count):
            own, added = self.network.outputs[index, TRACKED], self.network.outputs[index, GATED]
            for k in range(self.bands[index].first, self.bands[index].end):
                noise[k] = own * tracked[k] + added * gated[k] + min(held[k], most * tracked[k])

    cdef double believed(self, const double *noise) noexcept nogil:
        cdef double share = 0
        cdef int index
        for index in range(self.voice_count):
            share += min(mean_in(&self.bands[index], noise) / self.tracked[index], 1.0) / self.voice_count
        return share

    cdef void gather(self, const double *power, double tiny) noexcept nogil:
        cdef double *before = &self.before[0]
        cdef double *total = &self.total[0]
        cdef double *change = &self.change[0]
        cdef double energy
        cdef int bins = self.total.shape[0], index, k
        cdef Band *band
        for k in range(bins):
            total[k] += power[k]
            change[k] += fabs(power[k] - before[k]) / (power[k] + before[k] + tiny)  # 0.5 in noise, and 0 in a tone
        memcpy(before, power, bins * sizeof(double))
        for index in range(self.count):
            band = &self.bands[index]
            energy = mean_in(band, power) + tiny
            band.quietest = min(band.quietest, energy) if self.gathered else energy
        self.frames, self.gathered = self.frames + 1, self.gathered + 1

    cdef void measure_tonality(self, const double *cosines, const double *sines, double tiny) noexcept nogil:
        # The cosine of the phase's second difference over three frames that do not overlap: 1 in a tone, and 0 on
        # average in noise. Unlike the fluctuation of power, it also shows bass notes that beat with each other.
        cdef const double *c1 = &self.earlier[0, 0]
        cdef const double *s1 = &self.earlier[1, 0]
        cdef const double *c2 = &self.earlier[2, 0]
        cdef const double *s2 = &self.earlier[3, 0]
        cdef double *tonality = &self.tonality[0]
        cdef double outer_re, outer_im, inner_re, inner_im, scale
        cdef int k
        for k in range(self.tonality.shape[0]):
            scale = 1 / (c1[k] * c1[k] + s1[k] * s1[k] + tiny)
            inner_re, inner_im = scale * (c1[k] * c1[k] - s1[k] * s1[k]), scale * 2 * c1[k] * s1[k]
            scale = 1 / (sqrt(cosines[k] ** 2 + sines[k] ** 2) * sqrt(c2[k] * c2[k] + s2[k] * s2[k]) + tiny)
            outer_re, outer_im = cosines[k] * c2[k] - sines[k] * s2[k], cosines[k] * s2[k] + sines[k] * c2[k]
            tonality[k] = scale * (outer_re * inner_re + outer_im * inner_im)

    cdef double find_floors(self) noexcept nogil:
        # Writes the three cautious estimates, and returns the median of the tracked one.
        cdef const double *tracked = &self.minimum.noise[0]
        cdef double *broad = &self.estimates[BROAD, 0]
        cdef double *work = &self.work[0]
        cdef double slope = 1 + self.tuning.BROAD_SLOPE, median
        cdef int bins = self.work.shape[0], k
        extremes(tracked, work, bins, self.tuning.VALLEY_BINS, 1)
        extremes(work, &self.estimates[VALLEYS, 0], bins, self.tuning.VALLEY_BINS - 1, -1)
        blur(tracked, broad, bins, 1.0 / 3)
        for k in range(1, bins):
            broad[k] = min(broad[k], broad[k - 1] * slope)
        for k in range(bins - 2, -1, -1):
            broad[k] = min(broad[k], broad[k + 1] * slope)
        memcpy(work, tracked, self.voice_bins * sizeof(double))
        median = quantile(work, self.voice_bins, 0.5)
        for k in range(bins):
            self.estimates[WHITE, k] = median
        return median

    cdef void describe(self, double median, double tiny) noexcept nogil:
        # Writes the features. Each is a ratio or a share, so the signal's scale does not matter.
        cdef double seconds = STEP * self.minimum.seconds, age = (self.steps - 1) * seconds, loudness = 0, noise = 0
        cdef double tracked, level
        cdef int index, n
        cdef Band *band
        cdef float *features
        for index in range(self.count):
            band = &self.bands[index]
            band.before, band.energy = band.energy, mean_in(band, &self.total[0]) / self.gathered + tiny
            band.loudness += share_of(self.tuning.LOUDNESS_SECONDS, seconds, self.steps) * (band.energy - band.loudness)
            self.tracked[index] = mean_in(band, &self.minimum.noise[0]) + tiny
            loudness += band.loudness * (band.end - band.first)
            noise += self.tracked[index] * (band.end - band.first)
        self.floor.update(&self.tracked[0])
        for index in range(self.count):
            band, tracked, features = &self.bands[index], self.tracked[index], &self.network.features[index, 0]
            self.describe_bins(band, features, tiny)
            self.describe_fine_bins(band, features + 33, tiny)
            # The tracked level against the band's own power, and against the other estimates.
            features[7] = compared(band.energy, tracked)
            features[8] = compared(band.quietest, tracked)
            features[9] = compared(band.loudness, tracked)
            features[10] = compared(mean_in(band, &self.minimum.floor.least[0]) + tiny, tracked)
            features[11] = compared(self.floor.least[index], tracked)
            features[12] = compared(mean_in(band, &self.estimates[VALLEYS, 0]) + tiny, tracked)
            features[13] = compared(mean_in(band, &self.estimates[BROAD, 0]) + tiny, tracked)
            features[14] = compared(median + tiny, tracked)
            features[15] = compared(mean_in(band, &self.gate.minimum.noise[0]) + tiny, tracked)
            # Against the bands beside it, and the whole signal.
            features[16] = compared(self.tracked[max(index - 1, 0)], tracked)
            features[17] = compared(self.tracked[min(index + 1, self.count - 1)], tracked)
            features[18] = compared(loudness / (band.end - band.first), tracked) - 1
            features[19] = compared(loudness, noise)
            # Whether it rises or falls.
            level = log(min(max(tracked / self.gate.reference, 1e-100), 1e100))
            for n in range(3):
                band.trends[n] += share_of(TREND_SECONDS[n], seconds, self.steps) * (level - band.trends[n])
                features[20 + n] = squashed(level - band.trends[n])
            level = log(min(max(band.energy / self.gate.reference, 1e-100), 1e100))
            band.usual += share_of(TREND_SECONDS[0], seconds, self.steps) * (level - band.usual)
            features[23] = squashed(level - band.usual)
            features[24] = compared(band.energy, band.before) if self.steps > 1 else 0
            # The noise gate.
            features[25] = squashed((self.gate.level - self.gate.edge) / 6) if self.gate.edge else 0
            features[26] = min(self.gate.strength, 2.0)
            features[27] = exp(-self.gate.minimum.frames * self.minimum.seconds)
            features[28] = self.gate.is_open
            # Where and when this is.
            features[29] = compared(min(band.first + 2, 600), 40)
            features[30] = compared(min(self.voice_bins, 256), 256)
            features[31], features[32] = exp(-4 * age), exp(-age / 2)

    cdef void describe_bins(self, Band *band, float *features, double tiny) noexcept nogil:
        # The means over the band's bins. Those weighted by the tracked power tell what that is made of.
        cdef const double *tracked = &self.minimum.noise[0]
        cdef const double *gated = &self.gate.minimum.noise[0]
        cdef double weight = tiny, change = 0, tonality = 0, near = 0, near_gated = 0, power
        cdef double share = 1.0 / self.gathered, width = band.end - band.first
        cdef int k
        for k in range(band.first, band.end):
            weight += tracked[k]
            change += tracked[k] * self.change[k]
            tonality += tracked[k] * self.tonality[k]
            power = share * self.total[k] + tiny
            near += tracked[k] / (tracked[k] + power)
            near_gated += gated[k] / (gated[k] + power)
        features[0] = 4 * share * change / weight - 2
        features[1] = 4 * share * mean_in(band, &self.change[0]) - 2
        features[2] = 2 * tonality / weight
        features[3] = 4 * near / width - 2
        features[4] = 4 * near_gated / width - 2
        features[5] = 2 * mean_in(band, &self.minimum.resting[0]) - 1
        features[6] = 2 * mean_in(band, &self.gate.minimum.resting[0]) - 1

    cdef void describe_fine_bins(self, Band *band, float *features, double tiny) noexcept nogil:
        # The partials of a deep note or a dense chord run together in the tracker's bins, but have valleys in these.
        cdef const double *tracked = &self.minimum.noise[0]
        cdef const double *fine = &self.fine[0]
        cdef double *smooth = &self.smooth_fine[0]
        cdef double share = share_of(self.tuning.FINE_SECONDS, STEP * self.minimum.seconds, self.steps)
        cdef double weight = tiny, valleys = tiny, smooth_valleys = tiny, total = tiny, smooth_total = tiny
        cdef double least, smooth_least
        cdef int k, n
        for n in range(FINER * band.first, FINER * band.end):
            smooth[n] += share * (fine[n] - smooth[n])
        for k in range(band.first, band.end):
            least, smooth_least = fine[FINER * k], smooth[FINER * k]
            for n in range(FINER * k, FINER * (k + 1)):
                least, smooth_least = min(least, fine[n]), min(smooth_least, smooth[n])
                smooth_total += smooth[n]
            weight += tracked[k]
            valleys += min(least, tracked[k])
            smooth_valleys += min(smooth_least, 2 * tracked[k])
            total += smooth_least
        features[0] = 2 * compared(valleys, weight) + 1
        features[1] = 2 * compared(smooth_valleys, weight)
        features[2] = 3 * compared(FINER * total, smooth_total)


def band_edges(int bins):
    """In bins. A last band that would be narrow joins the one below."""
    return [edge for edge in constants.NoiseConfidence.BAND_EDGES if edge < 0.9 * bins] + [bins]


cdef inline double mean_in(const Band *band, const double *values) noexcept nogil:
    cdef double even = 0, odd = 0  # two sums, so that neither waits for the other
    cdef int k
    for k in range(band.first, band.end - 1, 2):
        even, odd = even + values[k], odd + values[k + 1]
    if (band.end - band.first) % 2:
        even += values[band.end - 1]
    return (even + odd) / (band.end - band.first)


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
