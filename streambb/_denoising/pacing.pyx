# build: -fno-trapping-math
"""Two stages that change no sample, and save memory."""

from libc.stdint cimport int64_t

from .noise cimport Noise
from .stage cimport PIECE, Stage
from .tracks cimport Signal, Track


cdef class Recorder(Stage):
    """Stores a mix, so that its parts need not all be kept for a late reader."""

    cdef readonly Track output
    cdef Signal source

    def __init__(self, Signal source):
        self.source, self.output = source, Track(source.lag)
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


cdef class Paced(Signal):
    cdef Signal source
    cdef readonly int64_t spare  # the most that its end trails the stream
    cdef int64_t end

    def keep(self, behind):
        self.source.keep(behind + self.spare)

    cdef int64_t ready(self) noexcept nogil:
        return self.end

    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil:
        return self.source.add_to(start, count, gain, out)


cdef class Pacer(Stage):
    """The stages that listen ahead release seconds at once. This passes them on a `step` at a time.

    For the stages after it, its end stands for the newest sample of the stream.
    """

    cdef readonly Paced output
    cdef Noise noise
    cdef int64_t step

    def __init__(self, Signal source, Noise noise, int64_t step):
        self.output, self.noise, self.step = Paced(), noise, step
        self.output.source, self.output.lag, self.output.spare = source, step, max(source.lag, noise.lag)
        noise.keep_longer(self.output.spare)

    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        cdef int64_t heard = self.output.source.ready()
        heard = now if over else min(heard, self.noise.end)
        self.output.end = max(min(heard, self.output.end + self.step), self.output.end)
        return self.output.end < heard
