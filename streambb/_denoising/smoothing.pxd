# Smoothing across the bins of a spectrum. A literal would make float32 arithmetic float64, so there are none in loops.
from cython cimport floating


cdef inline void blur(const floating *values, floating *out, int count, double share) noexcept nogil:
    # A three-tap filter, in which each neighbour has the weight `share`.
    cdef floating side = <floating>share, middle = <floating>(1 - 2 * share)
    cdef int k, last = count - 1
    out[0] = values[0] + side * (values[min(1, last)] - values[0])
    out[last] = values[last] + side * (values[max(last - 1, 0)] - values[last])
    for k in range(1, last):
        out[k] = middle * values[k] + side * (values[k - 1] + values[k + 1])


cdef inline void spread(floating *values, int count, double share) noexcept nogil:
    # In place: a one-pole filter of coefficient `share`, run up the bins and then down. It starts from a mean, or the
    # first bin would have too much weight.
    cdef int first = min(<int>(1 / share) + 1, count), k
    cdef floating mean = 0
    for k in range(first):
        mean += values[k] / first
    trail(values, count, 1, <floating>share, mean)
    trail(values + count - 1, count, -1, <floating>share, values[count - 1])


cdef inline void trail(floating *x, int count, int step, floating share, floating running) noexcept nogil:
    # Four values are computed at a time, which shortens the chain of dependent operations.
    cdef floating rest = 1 - share, square = rest * rest, first, second, third, fourth
    cdef int _
    for _ in range(count // 4):
        first = share * x[0]
        second = share * x[step] + rest * first
        third = share * x[2 * step] + rest * second
        fourth = share * x[3 * step] + rest * third
        x[0], x[step] = first + rest * running, second + square * running
        x[2 * step] = third + square * rest * running
        x[3 * step] = running = fourth + square * square * running
        x += 4 * step
    for _ in range(count % 4):
        x[0] = running = rest * running + share * x[0]
        x += step
