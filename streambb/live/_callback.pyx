"""The function that PortAudio calls. Nothing under it takes the GIL, a lock or memory."""

cimport cython
from libc.stdint cimport int64_t

from streambb._engine.processor cimport Producer
from streambb._engine.ring cimport count_up, load, seconds_now
from ._capture cimport PIECE, Capture
from ._chain cimport Chain
from ._playback cimport Playback

import numpy as np

cdef enum:  # from portaudio.h
    CONTINUE = 0
    INPUT_OVERFLOW = 2
    OUTPUT_UNDERFLOW = 4


@cython.final
cdef class Feed:
    """Plays the frames of a Producer."""

    cdef Producer producer
    cdef double[:, ::1] piece
    cdef int64_t played, dry, busy_nanoseconds  # shared

    def __init__(self, Producer producer, int channels):
        self.producer, self.piece = producer, np.full((PIECE, channels), 0.0)

    cdef void play(self, float *out, Py_ssize_t count, bint underflowed, double now) noexcept nogil:
        cdef double *piece = &self.piece[0, 0]
        cdef Py_ssize_t channels = self.piece.shape[1], part, n
        count_up(&self.dry, underflowed and load(&self.played))
        count_up(&self.played, count)
        while count:
            part = min(count, <Py_ssize_t>PIECE)
            self.producer.produce(piece, part)
            for n in range(part * channels):
                out[n] = <float>min(max(piece[n], -1.0), 1.0)
            out, count = out + part * channels, count - part
        count_up(&self.busy_nanoseconds, <int64_t>(1e9 * (seconds_now() - now)))

    @property
    def frames(self):
        return load(&self.played)

    @property
    def underflows(self):
        return load(&self.dry)

    @property
    def busy(self):
        return load(&self.busy_nanoseconds) / 1e9


@cython.final
cdef class Callback:
    """The work of one stream's callback, which uses its parts in this order. It must outlive the stream."""

    cdef Capture capture
    cdef Chain chain
    cdef Playback playback
    cdef Feed feed

    def __init__(self, Capture capture=None, Chain chain=None, Playback playback=None, Feed feed=None):
        self.capture, self.chain, self.playback, self.feed = capture, chain, playback, feed

    cdef void cycle(self, const float *heard, float *out, Py_ssize_t count, unsigned long flags) noexcept nogil:
        cdef double now = seconds_now()
        if self.capture is not None and heard:
            self.capture.hear(heard, count, flags & INPUT_OVERFLOW != 0)
        if self.chain is not None:
            self.chain.work(now)
        if self.playback is not None and out:
            self.playback.play(out, count, flags & OUTPUT_UNDERFLOW != 0, now)
        if self.feed is not None and out:
            self.feed.play(out, count, flags & OUTPUT_UNDERFLOW != 0, now)

    @property
    def addresses(self):
        """The addresses of the C callback and of its user data, for PortAudio."""
        return <size_t><void *>call, <size_t><void *>self


cdef int call(
    const void *heard, void *out, unsigned long count, const void *times, unsigned long flags, void *callback
) noexcept nogil:
    (<Callback>callback).cycle(<const float *>heard, <float *>out, count, flags)
    return CONTINUE
