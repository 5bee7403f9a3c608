"""Takes in what a microphone delivers."""

cimport cython
from libc.math cimport copysign, isfinite, isnan

from streambb._engine.ring cimport count_up, load

import numpy as np


@cython.final
cdef class Capture:
    def __init__(self, int64_t capacity, int channels, int skipped=0):
        self.ring, self.channels, self.width = Ring(capacity, channels), channels, skipped + channels
        self.piece = np.full((PIECE, channels), 0.0)

    cdef void hear(self, const float *frames, Py_ssize_t count, bint overflowed) noexcept nogil:
        cdef Py_ssize_t part, n, channel
        cdef double x
        while count:
            part = min(count, <Py_ssize_t>PIECE)
            for n in range(part):
                for channel in range(self.channels):
                    x = frames[(n + 1) * self.width - self.channels + channel]
                    self.piece[n, channel] = x if isfinite(x) else 0 if isnan(x) else copysign(1, x)
            count_up(&self.lost, part - self.ring.write(&self.piece[0, 0], part))
            frames, count = frames + part * self.width, count - part
        count_up(&self.overflowed, overflowed)
        count_up(&self.cycles, 1)

    def deliver(self, frames):
        """Delivers frames from Python, in place of a device."""
        with np.errstate(over="ignore"):
            narrow = np.ascontiguousarray(frames, np.float32).reshape(-1, self.width)
        self.hear(<const float *><size_t>narrow.ctypes.data, len(narrow), False)

    @property
    def overrun(self):
        """How many frames were lost because the ring buffer was full."""
        return load(&self.lost)

    @property
    def overflows(self):
        return load(&self.overflowed)

    @property
    def deliveries(self):
        return load(&self.cycles)
