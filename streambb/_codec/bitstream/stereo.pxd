cdef enum:
    ANGLES = 32  # in half a turn


# The sums of a band's products in a pair of channels.
cdef struct Moments:
    double xx, xy, yy


# Turns two channels by an angle, in place.
cdef void rotate(double *first, double *second, int count, int angle) noexcept nogil
# The best angle if it saves more than `price` bits over `count` values of each channel, and otherwise `angle`.
cdef int next_angle(int angle, Moments band, double noise, int count, double price) noexcept nogil
