cimport cython
from libc.stdint cimport int32_t, int64_t

from streambb._engine.realtime cimport Ring

cdef extern from "jitter/drift.h" nogil:
    ctypedef struct sbb_drift:
        int32_t tolerance

    ctypedef struct sbb_change:
        int64_t amount

    sbb_drift sbb_new_drift(int32_t rate, bint is_direct)
    sbb_change sbb_note_transit(sbb_drift *drift, int64_t clock, int64_t transit, int32_t quantum, int64_t spare)
    bint sbb_is_learning(const sbb_drift *drift)

cdef extern from "dsp/resampler.h" nogil:
    enum:
        REACH "SBB_SINC_REACH"
        PHASES "SBB_PHASES"

    void sbb_interpolate(const double *x, int stride, int spacing, int channels, int phase, double *out)
    int sbb_advance_phase(int *phase, int64_t *owed, int speed)

cdef enum:
    PIECE = 256  # frames that are converted or processed at a time


cdef struct Rhythm:  # the timing of the sender's or the player's calls, in frames
    double last
    double burst  # the most frames that one call brought, or that passed between two calls


@cython.final
cdef class Playback:
    # One thread sends, and another plays. Times are in seconds, and all else in frames.
    # A processor finishes frames in bursts. A frame is `due` once it is sure to have been sent, whatever the bursts.
    # The slack is how many are due and not yet played.
    cdef readonly Ring ring
    cdef double rate
    cdef int channels
    cdef bint lockstep  # each block is sent and played in one callback, so no margin is needed
    cdef bint adaptive
    cdef int64_t least_margin

    # The sender's.
    cdef Rhythm sending
    cdef int64_t sent

    # Shared.
    cdef int64_t due
    cdef int64_t origin  # the clock minus `due` at the last send, from which the player extrapolates `due`
    cdef int64_t sender_burst, ending
    cdef int64_t unsent, skipped, dry, shown_slack

    # The player's.
    cdef Rhythm playing
    cdef bint started
    cdef int64_t played, grown
    cdef double slack_sum, slack_frames  # over the present stretch of time
    cdef sbb_drift drift
    cdef bint one_clock  # both sides share it, so nothing drifts
    cdef double[:, ::1] line  # the samples that the resampler still needs, and then one piece
    cdef double[::1] resampled  # one frame
    cdef int phase
    cdef int64_t owed  # the slack that resampling still has to remove, in 1 / PHASES of a frame
    cdef int64_t corrected  # all the slack that it has been given to remove

    # `reserve` is how many frames the processor may hold back in future, beyond those it holds now.
    cdef void send(self, const double *frames, Py_ssize_t count, int64_t reserve, double now) noexcept nogil
    cdef void play(self, float *out, Py_ssize_t count, bint underflowed, double now) noexcept nogil
    cdef int64_t margin(self) noexcept nogil
    cdef bint copy(self, float *out, Py_ssize_t count) noexcept nogil  # False if the ring ran dry
    cdef void follow_drift(self, double slack, Py_ssize_t count) noexcept nogil
