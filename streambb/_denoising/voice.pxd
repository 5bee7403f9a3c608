from libc.stdint cimport int64_t

from streambb._engine.sinc cimport Sinc
from .stage cimport Signal, SignalBuffer, Stage

ctypedef float (*Process)(void *state, float *out, const float *frame) noexcept nogil

# Facts about RNNoise 0.2.
cdef enum:
    RATE = 48000
    FRAME = 480
    DELAY = 2  # frames


cdef class Voice(Stage):
    cdef readonly SignalBuffer output
    cdef Signal source
    cdef SignalBuffer cleaned  # at RATE
    cdef Sinc inward, outward  # None at RATE
    cdef double ratio  # the stream's samples to each one at RATE
    cdef object network
    cdef double[::1] state
    cdef Process process
    cdef double[::1] scratch
    cdef int64_t frames
    cdef double power, level_share, target, most_over_level
    cdef double gains[DELAY + 1][2]  # at the start and the end of each frame under way, oldest first
    cdef double leak
    cdef double memory[2]

    # Where `output` ends once it has so many frames. Each frame arrives as a whole.
    cdef int64_t end_after(self, int64_t frames) noexcept nogil
    cdef void warm_up(self) noexcept
    cdef int64_t last_of_next_frame(self) noexcept nogil
    cdef int take(self, double *frame) except -1 nogil
    cdef void clean(self, double *frame) noexcept nogil
    cdef int give(self, double *frame) except -1 nogil
