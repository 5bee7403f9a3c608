# build: -fno-trapping-math
"""Two stages that change no sample, and save memory."""

from libc.stdint cimport int64_t

from .noise cimport Noise
from .stage cimport PIECE, Stage
from .tracks cimport Signal, Track


cdef class Recorder(Stage):
    """Stores a mix of signals, so that a reader who comes late does not need all its parts to be kept."""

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
    cdef readonly int64_t spare  # the most samples by which its end trails the stream
    cdef int64_t end

    def keep(self, behind):
        self.source.keep(behind + self.spare)

    cdef int64_t ready(self) noexcept nogil:
        return self.end

    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil:
        return self.source.add_to(start, count, gain, out)


cdef class Pacer(Stage):
    """Passes a signal on one `step` at a time, to save memory.

    The stages that look ahead release seconds of signal at once, and every later buffer would need room for that. The
    stages after this one treat its end as the newest sample of the stream.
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
