"""What an audio thread can run."""

from libc.string cimport memcpy


cdef class Processor:
    """This base passes the frames on as they are."""

    def __init__(self, int channels):
        self.channels = channels

    cdef Py_ssize_t process(self, const double *frames, Py_ssize_t count, double *out) except -1 nogil:
        memcpy(out, frames, count * self.channels * sizeof(double))
        return count
