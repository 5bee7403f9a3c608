cimport cython
from libc.stdint cimport int64_t

from .noise cimport Noise


@cython.final
cdef class Section:
    # Stages that run together, in rounds whose positions do not depend on how the input is cut up. Sections share no
    # memory, so each can run on a thread of its own.
    cdef tuple inlets, stages, outlets
    cdef size_t[::1] inlet_addresses, stage_addresses, outlet_addresses
    cdef Noise noise_in, noise_out  # None in the first section, and in the last
    cdef int64_t step, latency
    cdef readonly int64_t lag  # the most samples by which `finished` trails `taken`
    cdef int64_t taken, worked, finished  # the input so far; the same at the last round; and the output then
    cdef int64_t given, spectra_taken, spectra_given  # by `push`

    cdef int64_t due(self) noexcept nogil  # the position of the next round
    # Appends samples to the inlets, up to `due` at most. Those of one inlet lie `stride` after those of the one before.
    cdef int take(self, const double *x, Py_ssize_t stride, Py_ssize_t count) except -1 nogil
    cdef int work(self, bint over) except -1 nogil
    cdef int read(self, int outlet, int64_t start, Py_ssize_t count, double *out) except -1 nogil
