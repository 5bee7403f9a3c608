"""A segment's level and strongest frequency, measured on its samples, since its coefficients flicker with the phase."""

from libc.math cimport M_PI, cos, exp, log, sin, sqrt
from libc.stdint cimport int64_t

from streambb._engine.store cimport Store
from .spectra cimport Spectra, energy_of

import numpy as np

cdef double WIDEST_SECONDS = 0.06  # a snapshot grows up to this long, to measure a low tone in a short segment
cdef double ENOUGH_CYCLES = 8  # with fewer, a tone's negative frequency biases the estimate, and its power ripples
cdef double LOUDER = 30  # a wider snapshot with this many times the power has run into another sound
cdef double UNEXPLAINED = 0.1  # a segment counts as a tone if the fit leaves at most this share of its power


cdef struct Window:
    # Samples [start, end), under a window whose square rises over the first `rise` and falls over the last `fall`.
    int64_t start, end
    int64_t rise, fall


cdef struct Phasor:
    double cos, sin
    double step_cos, step_sin


cdef class PeakEstimator:
    cdef Store store
    cdef Spectra spectra
    cdef readonly int widest
    cdef double[::1] sums  # of the channels' spectra
    cdef double[::1] weights

    def __init__(self, int channels, double rate, Py_ssize_t span, Py_ssize_t held):
        """Snapshots are no longer than `span` or `widest`. It does not allocate while it holds at most `held` samples.
        """
        self.widest = int(min(max(rate * WIDEST_SECONDS, 64), 1 << 15))
        self.spectra = Spectra(max(span, self.widest))
        self.store = Store(channels, held + 2 * self.widest)
        self.sums, self.weights = np.zeros(self.spectra.values.shape[0]), np.zeros(self.spectra.longest)

    def add_samples(self, const double[:, ::1] frames):
        self.store.append(frames)

    def measure(self, int64_t start, int64_t length, int64_t left, int64_t right, int64_t limit):
        """Returns a segment's mean power, and its frequency in cycles per sample. It reads no sample past `limit`.

        Segments must come in order.
        """
        left = min(left, start)
        if not (length > 0 and self.store.first <= start - left and start + length + right <= limit <= self.store.end):
            raise ValueError(f"the samples of the segment at {start} are not at hand")
        cdef Window window = Window(start - left, start + length + right, 2 * left, 2 * right), snapshot
        cdef double power, frequency = 0
        with nogil:
            power = self.mean_power(window)
            if power:
                frequency = self.strongest(window, limit, power, &snapshot)
                if cycles(frequency, length) < ENOUGH_CYCLES and cycles(frequency, snapshot.end - snapshot.start) > 2:
                    power = self.without_ripple(window, snapshot, frequency, power)
        self.store.drop_before(window.start - self.widest)
        return power, frequency

    cdef inline const double *samples(self, int channel, int64_t position) noexcept nogil:
        return &self.store.rows[channel, position - self.store.origin]

    cdef double mean_power(self, Window window) noexcept nogil:
        cdef double total = 0
        cdef int64_t count = window.end - window.start, index
        cdef const double *x
        cdef Phasor taper
        cdef int channel
        for channel in range(self.store.rows.shape[0]):
            x = self.samples(channel, window.start)
            total += energy_of(x + window.rise, count - window.rise - window.fall)
            taper = quarter_turn(window.rise)
            for index in range(window.rise):
                total += (taper.sin * x[index]) ** 2
                turn(&taper)
            taper = quarter_turn(window.fall)
            for index in range(window.fall):
                total += (taper.sin * x[count - 1 - index]) ** 2
                turn(&taper)
        return total / (count - (window.rise + window.fall) / 2.0) / self.store.rows.shape[0]

    cdef double strongest(self, Window window, int64_t limit, double power, Window *snapshot) noexcept nogil:
        # Starts from the segment's own window, and doubles it while it holds too few cycles.
        cdef int64_t span = min(window.end - window.start, self.spectra.longest), most = min(self.widest, limit)
        snapshot[0] = hann_around(window, span, limit)
        cdef double frequency = self.peak(snapshot[0])
        cdef Window wider
        while span < most and cycles(frequency, span) < ENOUGH_CYCLES:
            span = min(2 * span, most)
            wider = hann_around(window, span, limit)
            if self.mean_power(wider) > LOUDER * power:
                break
            snapshot[0], frequency = wider, self.peak(wider)
        return frequency

    cdef double peak(self, Window snapshot) noexcept nogil:
        # The highest peak, by parabolic interpolation of the log spectrum. The spectrum is mirrored at both ends.
        cdef int span = snapshot.end - snapshot.start, channel, index, size = 0
        cdef double energy = 0, most = 0, highest = 0, place = 0, below, above, offset, height
        cdef double *sums = &self.sums[0]
        for channel in range(self.store.rows.shape[0]):
            energy += energy_of(self.samples(channel, snapshot.start), span)
        self.spectra.expect(sqrt(energy))
        for channel in range(self.store.rows.shape[0]):
            self.spectra.measure(self.samples(channel, snapshot.start), span)
            size = self.spectra.size
            for index in range(size):
                sums[index] = self.spectra.values[index] + (sums[index] if channel else 0)
                most = max(most, sums[index])
        for index in range(size):
            if sums[index] > 0.9 * most:  # a peak between two bins reads at most 10 % low, so skip lower bins
                below = log(sums[max(index - 1, 0)] / sums[index] + 1e-30)
                above = log(sums[min(index + 1, size - 1)] / sums[index] + 1e-30)
                if below <= 0 and above <= 0:
                    offset = (below - above) / (2 * (below + above)) if below + above else 0
                    height = sums[index] * exp((above - below) * offset / 4)
                    if height > highest:
                        highest, place = height, index + 0.5 + offset
        return place / (2 * size)

    cdef double without_ripple(self, Window window, Window snapshot, double frequency, double power) noexcept nogil:
        # Over a few cycles, a tone's mean square depends on its phase. The tone is fitted over the whole snapshot, and
        # if it explains the segment, its true power takes the place of its mean square there.
        cdef double cc, cs, ss, xc, xs, a, b, determinant, weight, fitted
        cdef double total_weight = 0, tone = 0, seen = 0, unexplained = 0
        cdef const double *x
        cdef int64_t index
        cdef Phasor wave
        cdef int channel, channels = self.store.rows.shape[0]
        if window.start < snapshot.start or window.end > snapshot.end:
            return power
        for channel in range(channels):
            x, cc, cs, ss, xc, xs = self.samples(channel, snapshot.start), 0, 0, 0, 0, 0
            wave = phasor(0, 2 * M_PI * frequency)
            self.weigh(snapshot)
            for index in range(snapshot.end - snapshot.start):
                weight = self.weights[index]
                cc, cs = cc + weight * wave.cos * wave.cos, cs + weight * wave.cos * wave.sin
                xc, xs = xc + weight * wave.cos * x[index], xs + weight * wave.sin * x[index]
                ss += weight * wave.sin * wave.sin
                turn(&wave)
            determinant = cc * ss - cs * cs
            a, b = (xc * ss - xs * cs) / determinant, (xs * cc - xc * cs) / determinant
            tone += (a * a + b * b) / 2 / channels
            x = self.samples(channel, window.start)
            wave = phasor(2 * M_PI * frequency * (window.start - snapshot.start), 2 * M_PI * frequency)
            self.weigh(window)
            for index in range(window.end - window.start):
                weight, fitted = self.weights[index], a * wave.cos + b * wave.sin
                total_weight += weight
                seen += weight * fitted * fitted
                unexplained += weight * (x[index] - fitted) ** 2
                turn(&wave)
        return power + tone - seen / total_weight if unexplained < UNEXPLAINED * tone * total_weight else power

    cdef void weigh(self, Window window) noexcept nogil:
        cdef int64_t count = window.end - window.start, index
        cdef Phasor rise = quarter_turn(window.rise), fall = quarter_turn(window.fall)
        for index in range(window.rise):
            self.weights[index] = rise.sin * rise.sin
            turn(&rise)
        for index in range(window.rise, count - window.fall):
            self.weights[index] = 1
        for index in range(window.fall):
            self.weights[count - 1 - index] = fall.sin * fall.sin
            turn(&fall)


cdef inline double cycles(double frequency, int64_t span) noexcept nogil:
    # A tone near half the rate meets its mirror image as one near zero does.
    return min(frequency, 0.5 - frequency) * span


cdef inline Window hann_around(Window window, int64_t span, int64_t limit) noexcept nogil:
    cdef int64_t start = max(min((window.start + window.end - span) // 2, limit - span), 0)
    return Window(start, start + span, span // 2, span // 2)


cdef inline Phasor phasor(double angle, double step) noexcept nogil:
    return Phasor(cos(angle), sin(angle), cos(step), sin(step))


cdef inline Phasor quarter_turn(int64_t count) noexcept nogil:
    cdef double step = M_PI / 2 / max(count, 1)
    return phasor(step / 2, step)


cdef inline void turn(Phasor *p) noexcept nogil:
    p.cos, p.sin = p.cos * p.step_cos - p.sin * p.step_sin, p.sin * p.step_cos + p.cos * p.step_sin
