# Chooses the rotation of a pair of channels that gathers a band's energy in the first.
from libc.math cimport M_PI, atan2, cos, floor, log2, sin

from ..bitstream.library cimport ANGLES


# The sums of a band's products in a pair of channels.
cdef struct Moments:
    double xx, xy, yy


cdef inline double spread(Moments band, int angle, double noise) noexcept nogil:
    # The product of the two channels' energies after rotating by `angle`. Their bits grow with its logarithm.
    cdef double half = (band.xx + band.yy) / 2, turn = 2 * M_PI * angle / ANGLES
    cdef double excess = (band.xx - band.yy) / 2 * cos(turn) + band.xy * sin(turn)
    return (max(half + excess, 0) + noise) * (max(half - excess, 0) + noise)


cdef inline int next_angle(int angle, Moments band, double noise, int count, double price) noexcept nogil:
    # Returns the best angle if that saves more than `price` bits on `count` values a channel; otherwise `angle`.
    cdef int best = <int>floor(atan2(2 * band.xy, band.xx - band.yy) * (ANGLES / (2 * M_PI)) + 0.5) & (ANGLES - 1)
    if best != angle and count * log2(spread(band, angle, noise) / spread(band, best, noise)) > 2 * price:
        return best
    return angle
