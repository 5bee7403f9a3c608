from libc.stdint cimport int64_t, uint32_t, uint64_t

from .grid cimport Grid
from .searched cimport SearchedSignal
from .kernel cimport sbb_family, sbb_kernel, sbb_plan, sbb_taper


# The segments that share a start and a length. Bit i of a mask is the grid's overlap i.
# At least one pair fits, and every overlap in a mask is in some pair that fits.
cdef struct Candidates:
    int64_t start
    int length
    int length_index  # into the grid; -1 for the odd last segment of a stream
    int room
    uint32_t lefts
    uint32_t rights


# Fills in the candidates of length number `index` that start at the node `source`, keeping only the overlaps that fit.
# Returns whether any pair of overlaps fits.
cdef inline bint fit_overlaps(
    Grid grid, int64_t source, int index, uint32_t lefts, uint32_t rights, Candidates *candidates
) noexcept nogil:
    if not lefts or not rights:
        return False
    cdef int room = grid.room[index]
    candidates[0] = Candidates(
        source * grid.cell, grid.cells[index] * grid.cell, index, room,
        lefts & grid.fitting[index, lowest_bit(rights)], rights & grid.fitting[index, lowest_bit(lefts)],
    )
    return candidates.lefts != 0


cdef inline int lowest_bit(uint32_t mask) noexcept nogil:
    cdef int index = 0
    while not mask >> index & 1:
        index += 1
    return index


cdef const sbb_kernel *active_kernel() except NULL
cdef uint64_t flush_denormals() noexcept nogil
cdef void restore_denormals(uint64_t saved) noexcept nogil


cdef class Scorer:
    # This base class gives every segment a cost of zero, which is enough for a dictionary with only one basis.
    cdef readonly Grid grid
    cdef readonly double unit  # see SearchedSignal

    # Prepares for a new search. Any earlier search that used this scorer must be over.
    cdef int begin(self, SearchedSignal searched) except -1
    # Prepares for one length that is not in the grid.
    cdef int prepare(self, int length) except -1
    # Fills scores[left * grid.overlap_count + right] for the pairs that fit.
    cdef int score(self, SearchedSignal searched, const Candidates *candidates, double *scores) except -1 nogil


cdef class KernelScorer(Scorer):
    cdef const sbb_kernel *kernel
    cdef sbb_family family
    cdef sbb_taper tapers[32]
    cdef list owned  # the plans and weights that the pointers lead to
    cdef size_t[::1] plans  # an sbb_plan pointer for each length of the grid
    cdef const sbb_plan *odd_plan
    cdef object odd_owner
    cdef float[::1] scratch
    # Added to the cost of each (length, left, right); a single row serves every length.
    cdef const double[:, :, ::1] prices

    cdef int fit_scratch(self, const sbb_plan *plan) except -1
    # `score` split in two. Any thread may run the second step, if it has its own scratch memory.
    cdef float gain_of(self, SearchedSignal searched, const Candidates *candidates) noexcept nogil
    cdef void score_in(
        self, SearchedSignal searched, const Candidates *candidates, float gain, float *scratch, double *scores
    ) noexcept nogil
