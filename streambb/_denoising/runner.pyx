"""Runs all the channels of a denoiser under a latency bound, without Python, so that an audio thread can."""

cimport cython
from libc.stdint cimport int64_t

from streambb._engine.realtime cimport Processor
from .section cimport Section
from .stage cimport PIECE, addresses_of

import numpy as np


@cython.final
cdef class Runner(Processor):
    """Each channel is one section. It gives out the frames that every channel has finished."""

    cdef tuple members
    cdef size_t[::1] addresses
    cdef int64_t taken, given

    def __init__(self, channels):
        self.members = tuple(channels)
        self.addresses, self.channels = addresses_of(self.members), len(self.members)
        cdef Section first = self.members[0]
        self.most_held = min(first.latency, first.lag + PIECE)

    cdef Py_ssize_t process(self, const double *frames, Py_ssize_t count, double *out) except -1 nogil:
        cdef double piece[PIECE]
        cdef Py_ssize_t written = 0, part, channel, n
        while count:
            part = min(count, PIECE)
            for channel in range(self.channels):
                for n in range(part):
                    piece[n] = frames[n * self.channels + channel]
                feed(<Section><void *>self.addresses[channel], piece, part)
            frames, count, self.taken = frames + part * self.channels, count - part, self.taken + part
            written += self.give(out + written * self.channels)
        return written

    cdef Py_ssize_t give(self, double *out) except -1 nogil:
        cdef double piece[PIECE]
        cdef int64_t first = self.given, end = self.taken
        cdef Py_ssize_t part, channel, n
        for channel in range(self.channels):
            end = min(end, (<Section><void *>self.addresses[channel]).finished)
        while self.given < end:
            part = min(end - self.given, PIECE)
            for channel in range(self.channels):
                (<Section><void *>self.addresses[channel]).read(0, self.given, part, piece)
                for n in range(part):
                    out[n * self.channels + channel] = piece[n]
            out, self.given = out + part * self.channels, self.given + part
        return end - first

    def push(self, const double[:, ::1] frames):
        if frames.shape[1] != self.channels:
            raise ValueError(f"expected {self.channels} channels, not {frames.shape[1]}")
        room = np.empty((self.taken - self.given + frames.shape[0] + 1, self.channels))
        cdef double[:, ::1] out = room
        cdef Py_ssize_t count = 0
        if frames.shape[0]:
            with nogil:
                count = self.process(&frames[0, 0], frames.shape[0], &out[0, 0])
        return room[:count].copy()

    def flush(self):
        room = np.empty((self.taken - self.given + 1, self.channels))
        cdef double[:, ::1] out = room
        cdef Py_ssize_t channel, count
        with nogil:
            for channel in range(self.channels):
                (<Section><void *>self.addresses[channel]).work(True)
            count = self.give(&out[0, 0])
        return room[:count]


cdef int feed(Section section, const double *x, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t part
    while count:
        part = min(count, section.due() - section.taken)
        section.take(x, 0, part)
        x, count = x + part, count - part
    return 0
