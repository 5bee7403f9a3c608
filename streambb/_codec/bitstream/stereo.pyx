"""The rotation of a pair of channels that gathers a band's energy in the first."""

from libc.math cimport M_PI, atan2, cos, floor, log2, sin

cdef double cosines[2 * ANGLES]
cdef double sines[2 * ANGLES]
cosines = [cos(M_PI * k / ANGLES) for k in range(2 * ANGLES)]
sines = [sin(M_PI * k / ANGLES) for k in range(2 * ANGLES)]


cdef void rotate(double *first, double *second, int count, int angle) noexcept nogil:
    cdef double c = cosines[angle & (2 * ANGLES - 1)], s = sines[angle & (2 * ANGLES - 1)]
    cdef int k
    for k in range(count if angle else 0):
        first[k], second[k] = c * first[k] + s * second[k], c * second[k] - s * first[k]


cdef int next_angle(int angle, Moments band, double noise, int count, double price) noexcept nogil:
    cdef int best = <int>floor(atan2(2 * band.xy, band.xx - band.yy) * (ANGLES / (2 * M_PI)) + 0.5) & (ANGLES - 1)
    if best != angle and count * log2(spread(band, angle, noise) / spread(band, best, noise)) > 2 * price:
        return best
    return angle


cdef inline double spread(Moments band, int angle, double noise) noexcept nogil:
    # The product of the two energies after turning, which is what their bits depend on.
    cdef double half = (band.xx + band.yy) / 2, turn = 2 * M_PI * angle / ANGLES
    cdef double excess = (band.xx - band.yy) / 2 * cos(turn) + band.xy * sin(turn)
    return (max(half + excess, 0) + noise) * (max(half - excess, 0) + noise)
