"""A stereo pair as one channel for the search, which halves its work.

Any plain sum loses a source that is panned opposite to it, and so does the principal component. Here the channels are
added about a quarter turn apart, so their powers add wherever a source stands.
"""

from libc.math cimport M_PI, M_SQRT1_2, tan

import numpy as np

# The corners of two first-order all-pass filters. Their phases differ by 45 to 90 degrees from 400 Hz to 7 kHz.
cdef double LEFT_HZ = 700, RIGHT_HZ = 4000
cdef double TINY = 1e-30  # keeps their states from fading into denormals


cdef double pole_at(double hertz, double rate):
    cdef double slope = tan(M_PI * hertz / rate)
    return (1 - slope) / (1 + slope)


cdef class Downmix:
    cdef double left_pole, right_pole, left_state, right_state

    def __init__(self, double rate):
        self.left_pole, self.right_pole = pole_at(LEFT_HZ, rate), pole_at(RIGHT_HZ, rate)

    def apply(self, const double[:, ::1] pairs):
        if pairs.shape[1] != 2:
            raise ValueError(f"expected 2 channels, not {pairs.shape[1]}")
        result = np.empty((pairs.shape[0], 1))
        cdef double[:, ::1] out = result
        cdef double p = self.left_pole, q = self.right_pole, left = self.left_state, right = self.right_state, x, y
        cdef Py_ssize_t n
        with nogil:
            for n in range(pairs.shape[0]):
                x, y = pairs[n, 0], pairs[n, 1]
                out[n, 0] = M_SQRT1_2 * ((left - p * x) + (right - q * y))
                left, right = p * left + ((1 - p * p) * x + TINY), q * right + ((1 - q * q) * y - TINY)
        self.left_state, self.right_state = left, right
        return result
