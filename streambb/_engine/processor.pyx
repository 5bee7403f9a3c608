"""What an audio thread needs: the base classes of what it can run, and a lock-free ring buffer."""


cdef class Processor:
    cdef Py_ssize_t process(self, const double *frames, Py_ssize_t count, double *out) except -1 nogil:
        with gil:
            raise NotImplementedError


cdef class Producer:
    cdef void produce(self, double *out, Py_ssize_t count) noexcept nogil:
        pass
