cimport cython
from libc.stdint cimport int64_t

from streambb._engine.kernel cimport sbb_kernel

cdef enum:
    PIECE = 512  # samples that a stage with no window of its own takes at a time


cdef class Stage:
    # A stage reads the signals of earlier stages, and writes its own. It allocates all its memory when it is made.

    # Does all the work that its inputs allow, now that the stream has `now` samples. If the stream is `over`, the
    # inputs are final and it finishes its output.
    cdef int advance(self, int64_t now, bint over) except -1 nogil


# Stages, and the signals that they hand to each other. A position counts samples from the start of the stream, and
# every signal is zero before position 0.


cdef class Signal:
    cdef readonly int64_t lag  # the most samples by which `ready` trails the newest sample of the stream

    cdef int64_t ready(self) noexcept nogil  # it can be read up to here
    cdef int add_to(self, int64_t start, Py_ssize_t count, double gain, double *out) except -1 nogil
    cdef int read(self, int64_t start, Py_ssize_t count, double *out) except -1 nogil
    # Returns the samples where they are stored, or else copies them to `room`.
    cdef const double *view(self, int64_t start, Py_ssize_t count, double *room) except NULL nogil


@cython.final
cdef class SignalBuffer(Signal):
    # A ring buffer that one stage writes. Its readers set its length with `keep` while the pipeline is built.
    cdef double[::1] ring
    cdef const sbb_kernel *kernel
    cdef int64_t overhang  # how far past the newest sample its stage may write
    cdef int64_t written  # the signal is zero from this position on
    cdef Py_ssize_t head  # the index of that position
    cdef int64_t end  # the position that `ready` returns

    cdef Py_ssize_t index_of(self, int64_t position) except -1 nogil  # for a position up to `written`
    cdef Py_ssize_t stored_run(self, int64_t start, Py_ssize_t count, const double **run) except -1 nogil
    cdef double *extend(self, Py_ssize_t *count) noexcept nogil
    # Adds `scale` times the values. They start no later than `written`.
    cdef int add(self, int64_t start, Py_ssize_t count, const float *values, double scale) except -1 nogil
    cdef int append(self, const double *values, Py_ssize_t count) except -1 nogil


@cython.final
cdef class OverlapAdd(Signal):
    # A sum of overlapping windows, divided by the sum of their weights. It can be read before the last window is added.
    cdef SignalBuffer sums, weights  # always written together
    cdef int64_t end


cdef class Mix(Signal):
    cdef tuple parts
    cdef size_t[::1] addresses  # of the parts, so that they can be reached without the GIL
    cdef double[::1] gains


cdef size_t[::1] addresses_of(tuple objects)
