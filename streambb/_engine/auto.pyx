"""The cost "auto": the bits that a segment takes at a step that follows the signal's level."""

from libc.math cimport INFINITY, ldexp, sqrt
from libc.stdint cimport int64_t

from .grid cimport Grid
from .searched cimport SearchedSignal
from .scoring cimport Candidates, KernelScorer

import numpy as np

# benchmarks/compactness.py measures these choices.
cdef double UNITS_IN_RMS = 10  # coefficients far below a tenth of the rms cost next to nothing
cdef double CHANCE = 0.8  # even in noise, splitting a segment saves about this many times the root of its bits
cdef double STEEPEST = 2.0 ** 20  # a cell's gain is capped at this times that of the segment's last cell, for silence
# At a deadline the search runs on predicted samples. So faint detail counts less, and a narrower window must clearly
# beat the widest.
cdef double DEADLINE_UNITS_IN_RMS = 5
cdef double HURRIED_MARGIN = 0.08
SETTINGS = UNITS_IN_RMS, CHANCE, STEEPEST
cdef double HIGHEST_GAIN = 2.0 ** 60  # for silence; it must fit a float


def level_weight(int cell, int longest):
    """Each cell's share in the running mean of the power."""
    return min(<double>cell / max(longest // 2, 1024), 1.0)


cdef class AutoScorer(KernelScorer):
    """With a `unit`, the level is fixed. `at_deadlines` says that decisions rest on predicted samples."""

    cdef double weight, units, margin
    cdef double power, total_weight  # the running mean is their quotient
    cdef int shift  # the searched signal's shift when `power` and `gains` were last updated
    cdef int64_t measured  # cells so far
    cdef double[::1] gains  # a ring buffer: for each cell, the gain that scales the running rms to `units`

    def __init__(self, Grid grid, str profile, bint at_deadlines=False, double unit=0):
        super().__init__(grid, profile, "rate", unit)
        self.weight = level_weight(grid.cell, grid.longest)
        self.units = DEADLINE_UNITS_IN_RMS if at_deadlines else UNITS_IN_RMS
        self.margin = HURRIED_MARGIN if at_deadlines else 0

    cdef int begin(self, SearchedSignal searched) except -1:
        cdef object cells = searched.rows.shape[1] // self.grid.cell + 2
        self.gains = np.full(1 << cells.bit_length(), np.inf)
        self.power = self.total_weight = self.shift = self.measured = 0
        return 0

    cdef void follow(self, SearchedSignal searched, int64_t heard) noexcept nogil:
        # Each cell's level also covers the shortest overlap after it, since every window over the cell reaches that
        # far.
        cdef int cell = self.grid.cell, lead = self.grid.overlaps[self.grid.shortest], channel, count
        cdef int64_t end = (self.measured + 1) * cell + lead
        cdef double energy
        cdef Py_ssize_t index
        if searched.shift != self.shift:
            self.power = min(ldexp(self.power, 2 * (self.shift - searched.shift)), 1e200)
            for index in range(self.gains.shape[0]):
                self.gains[index] = ldexp(self.gains[index], searched.shift - self.shift)
            self.shift = searched.shift
        while end <= heard:
            energy, count = 0, cell if self.measured else end
            for channel in range(searched.channels):
                energy += energy_of(searched.at(channel, end - count), count)
            self.power += self.weight * (energy / count / searched.channels - self.power)
            self.total_weight += self.weight * (1 - self.total_weight)
            if self.power < 1e-200:  # denormals are slow
                self.power = 0
            index = self.measured & (self.gains.shape[0] - 1)
            self.gains[index] = self.units * sqrt(self.total_weight / self.power) if self.power else INFINITY
            self.measured += 1
            end += cell

    cdef double gain(self, int64_t start, int length) noexcept nogil:
        # The mean gain over the segment's cells. Quiet cells dominate it, so a window pays for spreading an attack over
        # the quiet before it. Cells that are incomplete, or only predicted, use the newest gain.
        cdef int64_t first = start // self.grid.cell, count = (length + self.grid.cell - 1) // self.grid.cell
        cdef int64_t end = min(first + count, self.measured), mask = self.gains.shape[0] - 1, index
        cdef double last = self.gains[(end - 1) & mask], total = last * min(first + count - end, count)
        if last >= HIGHEST_GAIN:
            return HIGHEST_GAIN
        for index in range(first, end):
            total += min(self.gains[index & mask], STEEPEST * last)
        return total / count

    cdef float gain_of(self, SearchedSignal searched, const Candidates *candidates) noexcept nogil:
        if self.unit:
            return 1
        self.follow(searched, min(candidates.start + candidates.length + self.grid.widest, searched.end))
        return self.gain(candidates.start, candidates.length)

    cdef void score_in(
        self, SearchedSignal searched, const Candidates *candidates, float gain, float *scratch, double *scores
    ) noexcept nogil:
        cdef int count = self.grid.overlap_count, left, right
        cdef double bits
        KernelScorer.score_in(self, searched, candidates, gain, scratch, scores)
        for left in range(count):
            if candidates.lefts >> left & 1:
                for right in range(count):
                    if candidates.rights >> right & 1:
                        bits = max(scores[left * count + right], 0)
                        scores[left * count + right] = bits + CHANCE * sqrt(bits) + (
                            0 if left == right == count - 1 else self.margin * bits
                        )


cdef inline double energy_of(const float *x, int count) noexcept nogil:
    cdef double even = 0, odd = 0  # two sums, so that neither waits for the other
    cdef int index
    for index in range(0, count - 1, 2):
        even += <double>x[index] * x[index]
        odd += <double>x[index + 1] * x[index + 1]
    return even + odd + (<double>x[count - 1] * x[count - 1] if count % 2 else 0)
