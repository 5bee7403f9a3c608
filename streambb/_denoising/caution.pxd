cimport cython


cdef struct CautionConstants:
    double MOST_GAIN, LEAST_GAIN, SURE, YOUNG_SECONDS
    double WHITE_SECONDS, WITHIN, LEAST_FLAT, FLAT, WHITE_SHARE, REACH


@cython.final
cdef class Caution:
    cdef CautionConstants tuning
    cdef double seconds  # of a step
    cdef int voice_bins, steps
    cdef double gain
    cdef double flat  # the share of the bins that agree with the median
    cdef double white, median  # how far the estimate is replaced by a flat one, and the level of that

    # At each step. `believed` is the share of the `tracked` level that the network takes for noise.
    cdef void update(self, const double *tracked, double median, double believed) noexcept nogil
    cdef void correct(self, double *noise, int bins, double age) noexcept nogil
