"""The C library's budget for filling gaps, for the readers of other formats."""

from libc.stdint cimport int64_t


cdef extern from "common/gap_budget.h" nogil:
    enum:
        SBB_MAX_GAP

    ctypedef struct sbb_budget:
        pass

    sbb_budget sbb_full_budget(int channels)
    void sbb_earn(sbb_budget *budget, int64_t frames, int64_t size)
    bint sbb_pay_for(sbb_budget *budget, int64_t gap)


MAX_GAP = SBB_MAX_GAP


cdef class GapBudget:
    cdef sbb_budget budget
    cdef int64_t decoded, received

    def __init__(self, int channels):
        self.budget = sbb_full_budget(channels)

    def pays_for(self, int64_t gap, int64_t decoded, int64_t received):
        """Whether the budget covers a gap of this many frames. `decoded` frames and `received` bytes are totals."""
        sbb_earn(&self.budget, max(decoded - self.decoded, 0), max(received - self.received, 0))
        self.decoded, self.received = decoded, received
        return sbb_pay_for(&self.budget, gap)
