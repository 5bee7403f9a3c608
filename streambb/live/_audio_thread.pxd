cimport cython
from libc.stdint cimport int64_t

from streambb._engine.realtime cimport Processor, Ring
from ._playback cimport Playback


@cython.final
cdef class Capture:
    # Takes in what a microphone delivers. One thread writes to the ring buffer, and another reads it.
    cdef readonly Ring ring
    cdef readonly int channels
    cdef readonly int width  # the channels that the device delivers; ours are the last of them
    cdef double[:, ::1] piece
    cdef int64_t lost, overflowed, cycles  # shared

    cdef void hear(self, const float *frames, Py_ssize_t count, bint overflowed) noexcept nogil


@cython.final
cdef class Chain:
    # Moves frames from the capture, through a processor, to the playback. Only one thread runs it at a time. With a
    # compiled processor, the audio thread or a native thread calls `work`. Otherwise Python calls `forward`.
    cdef Capture capture
    cdef Playback playback
    cdef double rate
    cdef int channels
    cdef int64_t limit  # the most frames to take
    cdef double[:, ::1] taken, finished, original  # scratch
    cdef Ring waiting  # the input that the processor still holds, for the bypass
    cdef int64_t held
    cdef double share  # of the processor's output in what is played
    cdef Processor owned, retired  # they keep `wanted` and `used` alive
    cdef int64_t used  # the address of the processor that last worked

    # Shared.
    cdef readonly Ring heard, made  # copies of the input and the output, for Python to show and record
    cdef int64_t wanted  # the address of the processor; 0 for none
    cdef int64_t visits  # odd while a thread is in `work`
    cdef int64_t most_held, count, unseen_count, busy_nanoseconds, bypassing, broken

    cdef void work(self, double now) noexcept nogil
    cdef bint drain(self, int64_t address, double now) noexcept nogil
    cdef void send(self, const double *frames, Py_ssize_t count, double now) noexcept nogil
