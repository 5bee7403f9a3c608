"""Finds attacks in a stream: roughly where bands rise above their recent past, then exactly where prediction fails.

The first step follows Böck and Widmer, "Maximum filter vibrato suppression for onset detection". Neither looks at the
segments, since a soft note among loud ones need not move a boundary.
"""

from libc.math cimport INFINITY, M_PI, log, log10, sin, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from streambb._engine.store cimport Store
from .spectra cimport Spectra, energy_of

import numpy as np

cdef enum:
    HOPS = 4  # in a snapshot
    LAG = 3  # hops from the newest snapshot of the past to this one
    PAST = 8  # snapshots; they span a period of the lowest pitch
    GAP = 6  # hops from one attack to the next, at least
    WAIT = 2  # hops of samples after the snapshot, for telling an attack from a sudden end
    ORDER = 24  # of the predictor

cdef double SNAPSHOT_SECONDS = 0.0213
cdef double THRESHOLD_DB = 16  # over all bands; minutes of steady noise reach about 9
cdef double SPREAD = 0.2  # of a band's past counts for its neighbours too, so that vibrato is no rise
cdef double FLOOR = 1e-6  # of the strongest band; leakage lies below it
cdef double SUDDEN_END = 0.3  # of the power before. A sound that is cut off splashes over the bands too


def band_edges(int span, double rate):
    """In hertz: semitones, but at least two bins wide, up to 16 kHz."""
    edges, top = [1], min(span // 2, max(16_000 * span / rate, 32))
    while edges[len(edges) - 1] < top:
        edge = edges[len(edges) - 1]
        edges.append(max(edge + 2, int(edge * 2 ** (1 / 12.0))))
    return (np.array(edges) - 0.5) * rate / span


cdef class Attacks:
    cdef Store store
    cdef Spectra spectra
    cdef const double[::1] edges  # of the bands, in cycles a sample
    cdef int bands
    cdef readonly int hop
    cdef readonly int delay  # the most samples from an attack until it is known
    cdef int64_t snapshots, quiet_until, newest  # so far; the first that may bring an attack; the last attack
    cdef bint rising  # whether the last snapshot passed the threshold
    cdef int64_t due  # the end of a snapshot that holds an attack not yet placed; 0 if none
    cdef double[:, ::1] powers  # a ring of snapshots, by band
    cdef double[::1] margins  # by band: the rise that noise seldom passes
    cdef double[::1] past, work
    cdef const double[:, ::1] known  # snapshots that were measured elsewhere,
    cdef int64_t first_known

    def __init__(self, int channels, double rate, Py_ssize_t held):
        """It allocates no more while pushes have at most `held` frames."""
        self.hop = int(min(max(rate * SNAPSHOT_SECONDS / HOPS, 16), 4096))
        span = HOPS * self.hop
        self.delay = span + WAIT * self.hop
        self.store, self.spectra = Store(channels, held + 4 * span), Spectra(span)
        edges = band_edges(span, rate)
        self.edges, self.bands = np.minimum(edges / rate, 0.5), len(edges) - 1
        self.margins = 1 + 2 / np.sqrt(np.diff(edges) / (edges[1] - edges[0]))
        self.powers, self.past = np.zeros((LAG + PAST, self.bands)), np.zeros(self.bands + 2)
        self.work, self.known = np.zeros(2 * span), np.zeros((0, 1))

    def measured(self, const double[:, ::1] samples, Py_ssize_t first, Py_ssize_t count):
        """In place of `push`: the band powers of up to `count` snapshots of a whole signal, from number `first`."""
        cdef int64_t start = self.store.end, index
        self.store.drop_before(start)
        self.store.append(samples[first * self.hop:(first + count + HOPS - 1) * self.hop])
        result = np.empty((max((self.store.end - start) // self.hop - HOPS + 1, 0), self.bands))
        cdef double[:, ::1] powers = result
        with nogil:
            for index in range(powers.shape[0]):
                self.measure(start + index * self.hop, &powers[index, 0])
        return result

    def know(self, const double[:, ::1] powers, int64_t first):
        """Spares it the measuring of these snapshots."""
        self.known, self.first_known = powers, first

    def push(self, const double[:, ::1] samples, bint last=False):
        """For each attack: its position, and the count of samples that it was found from."""
        cdef int64_t position
        found = []
        self.store.append(samples)
        while True:
            with nogil:
                position = self.next_attack(last)
            if position < 0:
                break
            found.append((position, min(self.due + WAIT * self.hop, self.store.end)))
            self.due = 0
        self.store.drop_before((self.snapshots - 2 * HOPS - WAIT) * self.hop)
        return found

    cdef inline const double *samples(self, int channel, int64_t position) noexcept nogil:
        return &self.store.rows[channel, position - self.store.origin]

    cdef int64_t next_attack(self, bint last) noexcept nogil:
        cdef int64_t position, end, known
        cdef double *powers
        cdef bint was_rising
        while True:
            if self.due:
                end = self.due + WAIT * self.hop
                if end > self.store.end and not last:
                    return -1
                end = min(end, self.store.end)
                position = self.place(end)
                if not self.is_an_end(position, end):
                    self.newest = position
                    return position
                self.due = 0
            if (self.snapshots + HOPS) * self.hop > self.store.end:
                return -1
            powers, known = &self.powers[self.snapshots % (LAG + PAST), 0], self.snapshots - self.first_known
            if 0 <= known < self.known.shape[0]:
                memcpy(powers, &self.known[known, 0], self.bands * sizeof(double))
            else:
                self.measure(self.snapshots * self.hop, powers)
            was_rising, self.rising = self.rising, self.snapshots > 0 and self.rise() > THRESHOLD_DB
            if self.rising and not was_rising and self.snapshots >= self.quiet_until:
                self.due, self.quiet_until = (self.snapshots + HOPS) * self.hop, self.snapshots + GAP
            self.snapshots += 1

    cdef void measure(self, int64_t position, double *powers) noexcept nogil:
        cdef const double *x
        cdef double power
        cdef int channel, band
        for channel in range(self.store.rows.shape[0]):
            x = self.samples(channel, position)
            self.spectra.expect(sqrt(energy_of(x, HOPS * self.hop)))
            self.spectra.measure(x, HOPS * self.hop)
            for band in range(self.bands):
                power = self.spectra.mean_density(self.edges[band], self.edges[band + 1])
                powers[band] = power + (powers[band] if channel else 0)

    cdef double rise(self) noexcept nogil:
        # In decibels, summed over the bands. Until the past is whole, a band must rise above all of it.
        cdef int64_t newest = max(self.snapshots - LAG, 0), count = min(newest + 1, <int64_t>PAST), snapshot
        cdef const double *powers = &self.powers[self.snapshots % (LAG + PAST), 0]
        cdef double *past = &self.past[1]
        cdef double strongest = 0, floor = 0, total = 0, usual
        cdef int band
        for band in range(self.bands):
            past[band] = 0
            for snapshot in range(newest + 1 - count, newest + 1):
                past[band] = max(past[band], self.powers[snapshot % (LAG + PAST), band])
            strongest = max(strongest, past[band])
            floor = max(floor, FLOOR * powers[band], strongest * (1 if count < PAST else FLOOR))
        for band in range(self.bands):
            usual = max(past[band], SPREAD * past[band - 1], SPREAD * past[band + 1])
            usual = usual * self.margins[band] * PAST / count + floor
            if powers[band] > usual:
                total += 10 * log10(powers[band] / usual)
        return total

    cdef int64_t place(self, int64_t end) noexcept nogil:
        # What was sounding already is predicted away, and the rest is split where two variances fit it best.
        cdef double predictor[ORDER + 1]
        cdef int64_t start = self.due - HOPS * self.hop, best
        cdef int order = self.fit(max(start - HOPS * self.hop, 0), start + self.hop, predictor)
        cdef int count, channel, index, lag
        cdef double error, total = 0, before = 0, least = INFINITY, early, late, misfit
        cdef const double *x
        start = max(start, order, self.newest + 1)
        best, count = start, end - start
        for index in range(count):
            self.work[index] = 0
            for channel in range(self.store.rows.shape[0]):
                x, error = self.samples(channel, start + index), 0
                for lag in range(order + 1):
                    error += predictor[lag] * x[-lag]
                self.work[index] += error * error
            total += self.work[index]
        for index in range(1, self.due - start if total else 0):
            before += self.work[index - 1] / total
            early, late = before / index, (1 - before) / (count - index)
            if late > early:  # the floor keeps a faint ringing before the attack from passing for it
                misfit = index * log(early + 1e-3 / count) + (count - index) * log(late + 1e-3 / count)
                if misfit < least:
                    least, best = misfit, start + index
        return best

    cdef int fit(self, int64_t start, int64_t end, double *predictor) noexcept nogil:
        # By autocorrelation and Levinson's recursion. Returns the order.
        cdef double lags[ORDER + 1]
        cdef int count = end - start, order = min(ORDER, count // 4), channel, index, lag
        cdef double error, reflection, low, high
        for lag in range(order + 1):
            lags[lag] = predictor[lag] = 0
        for channel in range(self.store.rows.shape[0]):
            for index in range(count):
                self.work[index] = self.samples(channel, start)[index] * sin(M_PI * (index + 0.5) / count) ** 2
                for lag in range(min(order, index) + 1):
                    lags[lag] += self.work[index] * self.work[index - lag]
        predictor[0], error = 1, lags[0] * (1 + 1e-8)
        for lag in range(1, order + 1):
            if not error > 0:
                break
            reflection = 0
            for index in range(lag):
                reflection -= predictor[index] * lags[lag - index] / error
            for index in range(lag // 2 + 1):
                low, high = predictor[index], predictor[lag - index]
                predictor[index], predictor[lag - index] = low + reflection * high, high + reflection * low
            error *= 1 - reflection * reflection
        return order

    cdef bint is_an_end(self, int64_t position, int64_t end) noexcept nogil:
        cdef int64_t start = max(position - 2 * self.hop, 0), later = position + self.hop // 2
        cdef double before = 0, after = 0
        cdef int channel
        if later >= end:
            return False
        for channel in range(self.store.rows.shape[0]):
            before += energy_of(self.samples(channel, start), position - start)
            after += energy_of(self.samples(channel, later), end - later)
        return after * (position - start) < SUDDEN_END * before * (end - later)
