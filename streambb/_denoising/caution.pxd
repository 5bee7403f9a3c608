cimport cython


cdef struct CautionConstants:
    double MOST_GAIN, LEAST_GAIN, SURE, YOUNG_SECONDS
    double WHITE_SECONDS, WITHIN, LEAST_FLAT, FLAT, WHITE_SHARE, REACH
    double PAUSE_SHARE, PAUSE, NO_PAUSE
    double STEADY_SECONDS, STEADY, UNSTEADY, DROP, MOST_OVER_VALLEYS, MOST_OVER_LASTING


@cython.final
cdef class Caution:
    cdef CautionConstants tuning
    cdef double seconds  # of a step
    cdef int voice_bins, steps
    cdef double gain
    cdef double flat  # the share of the bins that agree with the median
    cdef double usual, wander  # running means of the median, and of its relative distance from that
    cdef double white, level  # how far the estimate is replaced by a flat one, and the level of that
    cdef double median

    # At each step. `believed` is the share of the `tracked` level that the network takes for noise, and
    # `heard` the mean power of the newest frame.
    cdef void update(self, const double *tracked, double median, double believed, double heard) noexcept nogil
    # `valleys` is the tracked estimate without its peaks, plus what an open gate adds. `lasting` is the power that each
    # bin has held for long.
    cdef void correct(
        self, double *noise, const double *valleys, const double *lasting, int bins, double age
    ) noexcept nogil
