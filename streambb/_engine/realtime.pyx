"""What an audio thread needs: the base classes of what it can run, and a lock-free ring buffer."""

cimport cython

import numpy as np


cdef class Processor:
    cdef Py_ssize_t process(self, const double *frames, Py_ssize_t count, double *out) except -1 nogil:
        with gil:
            raise NotImplementedError


cdef class Producer:
    cdef void produce(self, double *out, Py_ssize_t count) noexcept nogil:
        pass


@cython.final
cdef class Ring:
    def __init__(self, int64_t capacity, int width, dtype=np.float64):
        """Each item is a row of `width` values."""
        # Filling it touches every page now, so that the audio thread has no page faults.
        self.storage = np.full((max(capacity, 1), width), 0, dtype)
        self.c = sbb_ring(<char *><size_t>self.storage.ctypes.data, len(self.storage), self.storage.strides[0], 0, 0)

    cdef int64_t size(self) noexcept nogil:
        return sbb_ring_size(&self.c)

    cdef int64_t room(self) noexcept nogil:
        return self.c.capacity - sbb_ring_size(&self.c)

    cdef int64_t write(self, const void *items, int64_t count) noexcept nogil:
        return sbb_ring_write(&self.c, items, count)

    cdef int64_t read(self, void *out, int64_t count) noexcept nogil:
        return sbb_ring_read(&self.c, out, count)

    def __len__(self):
        return self.size()

    def take(self):
        """All that it holds."""
        rows = np.empty((self.size(), self.storage.shape[1]), self.storage.dtype)
        self.read(<void *><size_t>rows.ctypes.data, len(rows))
        return rows
