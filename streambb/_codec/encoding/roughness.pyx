# build: -O3
"""The sums from which the ultrasound meter tells, without an FFT, that a sound has next to no ultrasound."""

from streambb._engine.kernel cimport sbb_kernel
from streambb._engine.scoring cimport active_kernel


def energies(const double[:, ::1] frames, Py_ssize_t block):
    """Those of the samples, of their means in blocks, and of their second difference, with zeros around them."""
    cdef const sbb_kernel *kernel = active_kernel()
    cdef Py_ssize_t channels = frames.shape[1], count = frames.shape[0] * channels, first, channel
    cdef const double *x = &frames[0, 0]
    cdef double whole, rough, means = 0, a, b, c, d
    if not count or block % 4 or frames.shape[0] % block:
        raise ValueError("expected whole blocks, of a multiple of four frames")
    with nogil:
        whole = kernel.energy(x, count)
        rough = 6 * whole - 8 * kernel.dot(x, x + channels, count - channels)
        rough += 2 * kernel.dot(x, x + 2 * channels, count - 2 * channels)
        for first in range(frames.shape[0] // block):
            for channel in range(channels):
                a = b = c = d = 0  # four sums, so that none waits for another
                x = &frames[first * block, channel]
                for _ in range(block // 4):
                    a, b, c, d = a + x[0], b + x[channels], c + x[2 * channels], d + x[3 * channels]
                    x += 4 * channels
                means += (a + b + c + d) ** 2 / block
    return whole, means, rough
