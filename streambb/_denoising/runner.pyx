# build: -fno-trapping-math
"""Runs the stages of all the channels, in rounds whose positions do not depend on how the input is cut up."""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t

from streambb._engine.realtime cimport Processor
from .noise cimport Noise
from .stage cimport PIECE, Signal, Stage, SignalBuffer, addresses_of

import numpy as np


cdef class Recorder(Stage):
    """Stores a mix of signals, so that a reader who comes late does not need all its parts to be kept."""

    cdef readonly SignalBuffer output
    cdef Signal source

    def __init__(self, Signal source):
        self.source, self.output = source, SignalBuffer(source.lag)
        source.keep(source.lag)

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t end = now if over else self.source.ready()
        cdef double piece[PIECE]
        cdef Py_ssize_t count
        while self.output.end < end:
            count = min(end - self.output.end, PIECE)
            self.source.read(self.output.end, count, piece)
            self.output.append(piece, count)
        return False


cdef class Throttled(Signal):
    cdef Signal source
    cdef readonly int64_t spare  # the most samples by which its end trails the stream
    cdef int64_t end

    def keep(self, behind):
        self.source.keep(behind + self.spare)

    cdef int64_t ready(self) noexcept nogil:
        return self.end

    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil:
        return self.source.add_to(start, count, gain, out)


cdef class Throttle(Stage):
    """Passes a signal on one `step` at a time, to save memory.

    The stages that look ahead release seconds of signal at once, and every later buffer would need room for that. The
    stages after this one treat its end as the newest sample of the stream.
    """

    cdef readonly Throttled output
    cdef Noise noise
    cdef int64_t step

    def __init__(self, Signal source, Noise noise, int64_t step):
        self.output, self.noise, self.step = Throttled(), noise, step
        self.output.source, self.output.lag, self.output.spare = source, step, max(source.lag, noise.lag)
        noise.keep_longer(self.output.spare)

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t available = self.output.source.ready()
        available = now if over else min(available, self.noise.end)
        self.output.end = max(min(available, self.output.end + self.step), self.output.end)
        return self.output.end < available


@cython.final
cdef class Channel:
    cdef SignalBuffer inlet, outlet
    cdef Signal result
    cdef tuple stages
    cdef size_t[::1] addresses
    cdef int64_t step, latency, available

    def __init__(self, SignalBuffer inlet, stages, Signal result, int64_t lag, latency):
        """The stages run after every `inlet.lag` samples, and sooner if a sample would otherwise be late."""
        self.inlet, self.stages, self.result = inlet, tuple(stages), result
        self.addresses = addresses_of(self.stages)
        self.step, self.latency = inlet.lag, INT64_MAX // 2 if latency is None else latency
        self.outlet = SignalBuffer(lag + PIECE)

    cdef int take(self, const double *x, Py_ssize_t count) except -1 nogil:
        cdef int64_t due, part
        while count:
            due = min(self.available + self.step, max(self.outlet.end + self.latency, self.inlet.end + 1))
            part = min(count, due - self.inlet.end)
            self.inlet.append(x, part)
            x, count = x + part, count - part
            if self.inlet.end == due:
                self.work(False)
        return 0

    cdef int work(self, bint over) except -1 nogil:
        cdef double piece[PIECE]
        cdef Py_ssize_t index, count
        cdef int64_t ready
        cdef bint again = True
        self.available = self.inlet.end
        while again:
            again = False
            for index in range(self.addresses.shape[0]):
                again |= (<Stage><void *>self.addresses[index]).advance(self.available, over and not again)
            ready = self.result.ready()
            while self.outlet.end < ready:
                count = min(ready - self.outlet.end, PIECE)
                self.result.read(self.outlet.end, count, piece)
                self.outlet.append(piece, count)
        return 0


@cython.final
cdef class Runner(Processor):
    """Gives out the frames that every channel has finished."""

    cdef tuple members
    cdef size_t[::1] addresses
    cdef int64_t taken, given

    def __init__(self, channels):
        self.members = tuple(channels)
        self.addresses, self.channels = addresses_of(self.members), len(self.members)
        cdef Channel first = self.members[0]
        self.most_held = min(first.latency, first.outlet.lag)

    cdef Py_ssize_t process(self, const double *frames, Py_ssize_t count, double *out) except -1 nogil:
        cdef double piece[PIECE]
        cdef Py_ssize_t written = 0, part, channel, n
        while count:
            part = min(count, PIECE)
            for channel in range(self.channels):
                for n in range(part):
                    piece[n] = frames[n * self.channels + channel]
                (<Channel><void *>self.addresses[channel]).take(piece, part)
            frames, count, self.taken = frames + part * self.channels, count - part, self.taken + part
            written += self.give(out + written * self.channels)
        return written

    cdef Py_ssize_t give(self, double *out) except -1 nogil:
        cdef double piece[PIECE]
        cdef int64_t first = self.given, end = self.taken
        cdef Py_ssize_t part, channel, n
        for channel in range(self.channels):
            end = min(end, (<Channel><void *>self.addresses[channel]).outlet.end)
        while self.given < end:
            part = min(end - self.given, PIECE)
            for channel in range(self.channels):
                (<Channel><void *>self.addresses[channel]).outlet.read(self.given, part, piece)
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
                (<Channel><void *>self.addresses[channel]).work(True)
            count = self.give(&out[0, 0])
        return room[:count]
