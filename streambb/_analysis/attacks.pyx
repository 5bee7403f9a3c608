"""Finds attacks in a stream: roughly where bands rise above their recent past, then exactly where prediction fails.

The first step follows Böck and Widmer, "Maximum filter vibrato suppression for onset detection". Neither looks at the
segments, since a soft note among loud ones need not move a boundary.

In a roll, the recent past holds the strike before. Those strikes are found as repeated swells of the whole spectrum.
"""

from libc.math cimport log10, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from streambb._engine.store cimport Store
from .attack_shape cimport HOPS, AttackShape
from .spectra cimport Spectra, energy_of

import numpy as np

cdef enum:
    LAG = 3  # hops from the newest snapshot of the past to this one
    PAST = 8  # snapshots; they span a period of the lowest pitch
    GAP = 6  # hops from one attack to the next, at least, outside a roll
    WAIT = 2  # hops of samples after the snapshot, for telling an attack from a sudden end
    OPENING_HOPS = 24  # in which the level must fall after an attack at the very start

cdef double SNAPSHOT_SECONDS = 0.0213
cdef double THRESHOLD_DB = 16  # over all bands; minutes of steady noise reach about 9
cdef double SPREAD = 0.2  # this share of a band's past also counts for its neighbours, so that vibrato is no rise
cdef double FLOOR = 1e-6  # of the strongest band; leakage lies below it
cdef double ROLL_SECONDS = 0.075  # a strike within this time of the previous one may be hidden by it
cdef double ROLL_DB = 18  # the broadband rise at a strike of a roll; that of steady noise deviates by 5 or 6
cdef double LEAST_HOPS = 5.2  # between those strikes: 28 ms
cdef double BASS_HOPS = 7  # the period of the piano's lowest note
cdef double OPENING_DB = 3.5  # the fall that makes the start of the signal an attack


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
    cdef AttackShape shape
    cdef double sensitivity
    cdef const double[::1] edges  # of the bands, in cycles per sample
    cdef int bands, roll_hops
    cdef readonly int hop
    cdef readonly int delay  # the most samples from an attack until it is known
    # The count of snapshots; the first that may hold an attack; the last attack.
    cdef int64_t snapshots, quiet_until, newest
    cdef readonly int64_t opening  # the samples that decide whether the signal starts with an attack
    cdef bint opened  # whether that is decided
    cdef double last_rise, last_broadband  # of the last snapshot
    cdef int64_t last_swell  # the last snapshot at which the broadband rise passed its threshold
    cdef int64_t due  # the end of a snapshot that holds an attack not yet placed; 0 if none
    cdef bint sure  # whether that attack rose above the whole past; if not, it may be a strike of a roll
    cdef double[:, ::1] powers  # a ring of snapshots, by band
    cdef double[::1] margins  # by band: the rise that noise seldom passes
    cdef double[::1] past
    cdef const double[:, ::1] known  # snapshots that were measured elsewhere,
    cdef int64_t first_known

    def __init__(self, int channels, double rate, Py_ssize_t held, double sensitivity=1):
        """It does not allocate while each push has at most `held` frames."""
        self.hop = int(min(max(rate * SNAPSHOT_SECONDS / HOPS, 16), 4096))
        span = HOPS * self.hop
        self.delay = span + WAIT * self.hop
        self.opening, self.sensitivity = OPENING_HOPS * self.hop, sensitivity
        self.store, self.spectra = Store(channels, held + self.opening + 2 * span), Spectra(span)
        self.shape, self.newest = AttackShape(self.store, self.hop), -1
        self.roll_hops = round(min(ROLL_SECONDS * rate / self.hop, PAST + 2 * LAG))
        self.last_swell = -LAG  # as if there were a strike at the very start
        edges = band_edges(span, rate)
        self.edges, self.bands = np.minimum(edges / rate, 0.5), len(edges) - 1
        self.margins = 1 + 2 / np.sqrt(np.diff(edges) / (edges[1] - edges[0]))
        self.powers, self.past = np.zeros((LAG + PAST, self.bands)), np.zeros(self.bands + 2)
        self.known = np.zeros((0, 1))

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
        """Provides snapshots that another thread has measured, so that `push` need not."""
        self.known, self.first_known = powers, first

    def push(self, const double[:, ::1] samples, bint last=False):
        """Returns two numbers for each attack: its position, and the stream length at which it became known."""
        cdef int64_t position, known
        found = []
        self.store.append(samples)
        while True:
            with nogil:
                position = self.next_attack(last)
            if position < 0:
                break
            known = min(self.due + WAIT * self.hop, self.store.end)
            self.close_opening(position, known, found)
            found.append((position, known))
            self.due = 0
        if last or self.store.end >= self.opening + self.delay:
            self.close_opening(self.store.end, self.store.end, found)
        if self.opened:
            self.store.drop_before((self.snapshots - 3 * HOPS) * self.hop)
        return found

    cdef close_opening(self, int64_t end, int64_t known, list found):
        # The start of the signal has no past to rise above. So it is judged by what follows, up to the next attack.
        cdef int64_t position = -1
        if not self.opened and end >= LEAST_HOPS * self.hop:
            with nogil:
                position = self.shape.opening_attack(min(end, self.opening), OPENING_DB / self.sensitivity)
        if position >= 0:
            found.append((position, min(known, self.opening + self.delay)))
        self.opened = True

    cdef inline double *snapshot(self, int64_t index) noexcept nogil:
        return &self.powers[index % (LAG + PAST), 0]

    cdef int64_t next_attack(self, bint last) noexcept nogil:
        cdef int64_t position, end
        while True:
            if self.due:
                end = self.due + WAIT * self.hop
                if end > self.store.end and not last:
                    return -1
                end = min(end, self.store.end)
                position = self.shape.place(self.due - HOPS * self.hop, self.newest + 1, end)
                if not self.shape.is_an_end(position, end) and (self.sure or self.is_a_strike(position, end)):
                    self.newest, self.quiet_until = position, self.snapshots - 1 + GAP
                    return position
                self.due = 0
            if (self.snapshots + HOPS) * self.hop > self.store.end:
                return -1
            self.take_snapshot()

    cdef void take_snapshot(self) noexcept nogil:
        cdef int64_t index = self.snapshots, known = index - self.first_known
        if 0 <= known < self.known.shape[0]:
            memcpy(self.snapshot(index), &self.known[known, 0], self.bands * sizeof(double))
        else:
            self.measure(index * self.hop, self.snapshot(index))
        cdef double rise = self.rise() if index else 0, broadband = self.broadband_rise()
        cdef bint repeats = False
        self.sure = index >= self.quiet_until and self.passes(self.last_rise, rise, THRESHOLD_DB)
        if self.passes(self.last_broadband, broadband, ROLL_DB):
            repeats, self.last_swell = HOPS <= index - self.last_swell <= self.roll_hops, index
        if self.sure:
            self.quiet_until = index + GAP
        if self.sure or repeats:
            self.due = (index + HOPS) * self.hop
        self.last_rise, self.last_broadband, self.snapshots = rise, broadband, index + 1

    cdef bint passes(self, double before, double now, double usual) noexcept nogil:
        # Busy sound may never fall below a lowered threshold. So crossing the usual threshold counts as well.
        return before <= usual / self.sensitivity < now or (self.sensitivity > 1 and before <= usual < now)

    cdef bint is_a_strike(self, int64_t position, int64_t end) noexcept nogil:
        # Whether this is a strike of a roll, and not one period of a low note. With a strong bass, longer periods are
        # tested.
        cdef int reach = <int>((BASS_HOPS if self.is_mostly_bass() else LEAST_HOPS) * self.hop)
        if position < reach or position - self.newest < LEAST_HOPS * self.hop:
            return False
        return self.shape.stands_alone(position, reach, end)

    cdef void measure(self, int64_t position, double *powers) noexcept nogil:
        cdef const double *x
        cdef double power
        cdef int channel, band
        for channel in range(self.store.rows.shape[0]):
            x = self.shape.samples(channel, position)
            self.spectra.expect(sqrt(energy_of(x, HOPS * self.hop)))
            self.spectra.measure(x, HOPS * self.hop)
            for band in range(self.bands):
                power = self.spectra.mean_density(self.edges[band], self.edges[band + 1])
                powers[band] = power + (powers[band] if channel else 0)

    cdef double rise(self) noexcept nogil:
        # In decibels, summed over the bands. Until the past is whole, a band must rise above all of it.
        cdef int64_t newest = max(self.snapshots - LAG, 0), count = min(newest + 1, <int64_t>PAST), snapshot
        cdef const double *powers = self.snapshot(self.snapshots)
        cdef double *past = &self.past[1]
        cdef double strongest = 0, floor = 0, total = 0, usual
        cdef int band
        for band in range(self.bands):
            past[band] = 0
            for snapshot in range(newest + 1 - count, newest + 1):
                past[band] = max(past[band], self.snapshot(snapshot)[band])
            strongest = max(strongest, past[band])
            floor = max(floor, FLOOR * powers[band], strongest * (1 if count < PAST else FLOOR))
        for band in range(self.bands):
            usual = max(past[band], SPREAD * past[band - 1], SPREAD * past[band + 1])
            usual = usual * self.margins[band] * PAST / count + floor
            if powers[band] > usual:
                total += 10 * log10(powers[band] / usual)
        return total

    cdef double broadband_rise(self) noexcept nogil:
        # In decibels above the one snapshot that lies LAG hops back. The sum over the bands is divided by the root of
        # their count, so that noise gives the same at any rate.
        cdef const double *now = self.snapshot(self.snapshots)
        cdef const double *before = self.snapshot(max(self.snapshots - LAG, 0))
        cdef double floor = 0, total = 0, product = 1
        cdef int band
        for band in range(self.bands):
            floor = max(floor, FLOOR * now[band], FLOOR * before[band])
        if not floor:
            return 0
        for band in range(self.bands):
            product *= (now[band] + floor) / (before[band] + floor)
            if band % 32 == 31:  # a logarithm for each band would be slow, and one for all could overflow
                total, product = total + log10(product), 1
        return 10 * (total + log10(product)) / sqrt(self.bands)

    cdef bint is_mostly_bass(self) noexcept nogil:
        cdef const double *powers = self.snapshot(self.snapshots - 1)
        cdef double rest = 0
        cdef int band
        for band in range(1, self.bands):
            rest += powers[band] * (self.edges[band + 1] - self.edges[band])
        return powers[0] * (self.edges[1] - self.edges[0]) > rest
