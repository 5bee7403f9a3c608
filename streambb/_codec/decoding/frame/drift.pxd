# Keeping pace with a sender whose clock is not ours. A packet's slack is how many samples early it comes.
from libc.stdint cimport int64_t


cdef enum:
    HALF_TAPS = 16
    PHASES = 512  # a correction takes this many samples for each one that it adds or drops


cdef struct Slack:
    int64_t since  # the clock when it was begun
    int count, late
    double total, squares, most


cdef struct Drift:
    Slack usual  # of the first stretch; empty until that is over
    Slack earlier, recent  # all as if what is owed had been made up
    double excused  # of the change in the mean
    bint jumped  # from the stretch before `earlier`
    int64_t owed  # samples to drop, in 1/PHASES; negative to add


cdef void note_slack(Drift *drift, double slack, int64_t clock, double rate) noexcept nogil
# The frame `phase` / PHASES after the interleaved one at `x`. It reads HALF_TAPS frames to each side.
cdef void interpolate(const double *x, int channels, int phase, double *out) noexcept nogil
