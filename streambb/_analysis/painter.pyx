"""Columns of power on a regular grid, from snapshots whose lengths follow the segments."""

from libc.math cimport INFINITY, floor, sqrt
from libc.stdint cimport int64_t

from streambb._engine.store cimport Store
from .bands cimport Bands
from .spectra cimport Spectra, energy_of

import numpy as np

cdef int SURVEY_BLOCKS = 32
cdef double ATTACK_RISE = 100  # in energy, over every earlier block of the window but the nearest
cdef double SHORTEST = 0.75  # of a snapshot, against its window; shorter blurs partials, and longer looks blocky


cdef struct Window:
    int64_t start, end
    int64_t left, right
    int64_t attack  # where its samples jump in level; 0 if nowhere
    double energy  # of its loudest block
cdef double STRETCH = 1.25  # a last stride may be this much longer, rather than leave a sliver


cdef class Painter:
    """Takes samples, and the shapes of the segments that tile them. Column `j` is the mean over the `hop` samples
    around `j * hop`, and band `i` lies between `edges[i]` and `edges[i + 1]` hertz. With `peaks`, a band has the power
    of its strongest sinusoid; without, the mean density. No snapshot is longer than `span`.
    """

    cdef Store store
    cdef Spectra spectra
    cdef Bands bands
    cdef readonly int hop
    cdef readonly int64_t columns  # finished so far

    cdef Window newest  # painted up to where its right overlap begins
    cdef int64_t earliest  # no snapshot of the newest segment starts before this
    cdef int64_t snapshot_start, snapshot_end  # of the snapshot in `levels[current]`
    cdef double painted  # the time of that snapshot, in samples; the picture runs straight from one to the next
    cdef double[:, ::1] levels  # two snapshots, each as (channels, bands)
    cdef int current, count  # the newer of them, and the values in each
    cdef double[:, ::1] sums  # if the next column is `begun`, row `summed` has its sum so far
    cdef int summed
    cdef bint begun
    cdef double *out

    def __init__(self, int channels, double rate, edges, int hop, bint peaks, Py_ssize_t span, Py_ssize_t held):
        """It allocates no more while it holds at most `held` samples that no shape covers."""
        self.spectra = Spectra(span)
        self.store = Store(channels, held + 2 * span)
        self.bands = Bands(self.spectra, rate, edges, peaks)
        self.hop = hop
        self.count = channels * self.bands.count
        self.levels, self.sums = np.zeros((2, 2, self.count + 32))  # the kernel reads past the end

    def add_samples(self, const double[:, ::1] frames):
        self.store.append(frames)

    def paint(self, shapes, bint last=False):
        """The columns that these shapes finish, as (columns, channels, bands). With `last`, all that remain."""
        cdef const int64_t[:, ::1] rows = np.array(shapes, np.int64).reshape(-1, 4)
        cdef Py_ssize_t count = rows.shape[0], row
        cdef int64_t end = self.newest.end, right = self.newest.right
        for row in range(count):
            if rows[row, 0] != end or rows[row, 2] != right or not 0 <= rows[row, 3] <= rows[row, 1] - right:
                raise ValueError(f"the segment at {rows[row, 0]} does not join the one before it")
            end, right = end + rows[row, 1], rows[row, 3]
        if end + right > self.store.end or last and right:
            raise ValueError(f"the segments reach to {end + right}, and the samples to {self.store.end}")
        cdef int64_t finished = (2 * (end - right) + self.hop) // (2 * self.hop)
        if last and end:
            finished = end // self.hop + 1
        result = np.empty((max(finished - self.columns, 0) + 1, self.count))
        cdef double[:, ::1] columns = result
        self.out = &columns[0, 0]
        with nogil:
            for row in range(count):
                self.add(Window(rows[row, 0], rows[row, 0] + rows[row, 1], rows[row, 2], rows[row, 3], 0, 0))
            if self.columns < finished:  # the stream ends inside this column
                self.finish_column(0, 0)
        self.store.drop_before(self.earliest)
        return result[:len(result) - 1].reshape(-1, self.store.rows.shape[0], self.bands.count)

    cdef void add(self, Window window) noexcept nogil:
        cdef Window before = self.newest
        cdef int64_t limit = window.end + window.right
        self.survey(&window)
        self.spectra.expect(sqrt(max(before.energy, window.energy)))
        if before.right:
            self.sweep(before, limit, window.attack, before.end - margin(before, before.right))
        self.newest, self.earliest = window, before.start - before.left
        self.step(window, limit, before.attack, window.start + margin(window, window.left))
        self.sweep(window, limit, before.attack, window.end - window.right)

    cdef inline const double *samples(self, int channel, int64_t position) noexcept nogil:
        return &self.store.rows[channel, position - self.store.origin]

    cdef void survey(self, Window *window) noexcept nogil:
        # Boundaries lie on a grid, so an attack may fall well inside a window. No earlier snapshot should reach it.
        cdef int64_t start = window.start - window.left, end = window.end + window.right, position = start
        cdef int64_t block = max(span_of(window[0]) // SURVEY_BLOCKS, 4)
        cdef double energy, previous = 0, earlier = 0, strongest = 0
        cdef int channel
        while position < end:
            energy = 0
            for channel in range(self.store.rows.shape[0]):
                energy += energy_of(self.samples(channel, position), min(block, end - position))
            if position >= start + 3 * block and energy > max(ATTACK_RISE * earlier, strongest):
                window.attack, strongest = position - block, energy
            earlier, previous = max(earlier, previous), energy
            position += block
        window.energy = max(earlier, previous)

    cdef void sweep(self, Window window, int64_t limit, int64_t other_attack, double goal) noexcept nogil:
        # Six snapshots to a span, or four where columns are too wide to show more.
        cdef double half, stride, stop
        while self.painted < goal:
            half = self.half_span(window, self.painted)
            stride = max(half / 3, min(half, <double>self.hop) / 2, 1.0)
            stop = min(goal, next_attack(window.attack, other_attack, self.painted + 0.5))
            if stop - self.painted >= STRETCH * stride:
                stop = self.painted + stride
            self.step(window, limit, other_attack, stop)

    cdef double half_span(self, Window window, double time) noexcept nogil:
        # Towards a short overlap the snapshot shrinks, so as to stay centred. At its shortest it stops moving instead.
        cdef double whole = min(span_of(window), self.spectra.longest) / 2.0
        return min(max(min(behind(window, time), ahead(window, time)), whole * SHORTEST), whole)

    cdef void step(self, Window window, int64_t limit, int64_t other_attack, double time) noexcept nogil:
        cdef double half = self.half_span(window, time)
        cdef double low = max(time - behind(window, time), <double>self.earliest)
        cdef double attack = next_attack(window.attack, other_attack, time)
        cdef double high = min(time + ahead(window, time), <double>limit, attack)
        half = min(half, (high - low) / 2)
        cdef int64_t start = <int64_t>floor(min(max(time - half, low), high - 2 * half))
        cdef int64_t end = start + max(<int64_t>(2 * half), 1)
        cdef bint moved = start != self.snapshot_start or end != self.snapshot_end
        cdef int channel
        if moved:
            self.snapshot_start, self.snapshot_end, self.current = start, end, 1 - self.current
            for channel in range(self.store.rows.shape[0]):
                self.spectra.measure(self.samples(channel, start), end - start)
                self.bands.read(&self.levels[self.current, channel * self.bands.count])
        self.run_to(time, moved)

    cdef void run_to(self, double time, bint moved) noexcept nogil:
        # Adds the straight run from the previous snapshot to the current one; they are the same unless it has `moved`.
        cdef double origin = self.painted, edge, reach, length, earlier
        while self.painted < time:
            edge = (self.columns + 0.5) * self.hop
            reach = min(edge, time)
            length = reach - self.painted
            earlier = length * (time - (self.painted + reach) / 2) / (time - origin) if moved else 0
            self.painted = reach
            if reach == edge:
                self.finish_column(earlier, length - earlier)
            else:
                self.blend(&self.sums[1 - self.summed, 0], 1, earlier, length - earlier)
                self.summed, self.begun = 1 - self.summed, True

    cdef void finish_column(self, double earlier, double later) noexcept nogil:
        self.blend(self.out, 1 / (self.painted - max((self.columns - 0.5) * self.hop, 0.0)), earlier, later)
        self.out += self.count
        self.columns, self.begun = self.columns + 1, False

    cdef void blend(self, double *out, double scale, double earlier, double later) noexcept nogil:
        cdef const double *rows[3]
        cdef double weights[3]
        rows[0], weights[0] = &self.levels[self.current, 0], scale * later
        rows[1], weights[1] = &self.levels[1 - self.current, 0], scale * earlier
        rows[2], weights[2] = &self.sums[self.summed, 0], scale
        self.spectra.kernel.filter(rows, weights, 3 if self.begun else 2, self.count, out)


cdef inline int64_t span_of(Window window) noexcept nogil:
    return window.end + window.right - window.start + window.left


cdef inline double next_attack(int64_t one, int64_t other, double time) noexcept nogil:
    return min(one if one and one >= time else INFINITY, other if other and other >= time else INFINITY)


cdef inline double margin(Window window, int64_t overlap) noexcept nogil:
    # How far from a boundary a segment's nearest snapshot stands.
    return min(<double>overlap, span_of(window) / 16.0)


# How far a snapshot may reach: to the window's edge, or inside an overlap as far as a fixed MLT with it would.
cdef inline double behind(Window window, double time) noexcept nogil:
    return max(time - window.start + window.left, 2.0 * window.left)


cdef inline double ahead(Window window, double time) noexcept nogil:
    return max(window.end + window.right - time, 2.0 * window.right)
