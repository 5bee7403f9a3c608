cimport cython
from libc.stdint cimport int64_t

from .gate cimport Gate
from .minimum_statistics cimport MinimumStatistics, RunningMinimum
from .network cimport Network

cdef enum:
    STEP = 4  # frames from one run of the network to the next
    FINER = 4  # a second spectrum, taken at each step, has this many bins for each of the tracker's

cdef enum:  # the estimates
    TRACKED  # that of minimum statistics
    GATED  # what an open noise gate adds to that
    VALLEYS  # the tracked one without its peaks
    BROAD  # a lower envelope that notes hardly raise
    WHITE  # its median, for all bins
    ESTIMATES


cdef struct ConfidenceConstants:
    double BROAD_SLOPE, MOST_OVER_TRACKED, GATED_OVER_TRACKED, LONG_SECONDS, LOUDNESS_SECONDS, FINE_SECONDS
    int VALLEY_BINS


cdef struct Band:
    int first, end
    double energy, before  # the mean power in this step, and in the last
    double quietest  # that of the quietest frame in this step
    double loudness  # a running mean of the power
    double trends[3]  # running means of the logarithm of the tracked power
    double usual  # and of that of the power


@cython.final
cdef class NoiseConfidence:
    cdef ConfidenceConstants tuning
    cdef MinimumStatistics minimum
    cdef Gate gate
    cdef readonly Network network
    cdef RunningMinimum floor  # of each band's tracked power, over a longer time than `minimum` covers
    cdef Band bands[32]
    cdef int count, voice_count, voice_bins  # the bands, and the bands and bins that a voice reaches
    cdef int64_t frames, steps
    cdef int gathered  # the frames since the last step

    # For each bin.
    cdef double[::1] before, total, change  # the last frame's power; this step's sums of power and of fluctuation
    cdef double[:, ::1] earlier  # the cosines and sines of two frames ago, and of four
    cdef double[::1] tonality, work
    cdef double[::1] fine, smooth_fine  # the finer spectrum, which the caller writes for each step; its running mean
    cdef readonly double[:, ::1] estimates  # the five that the network weighs
    cdef double[::1] held  # the weighted sum of those that change only at a step

    cdef double[::1] tracked  # for each band

    cdef bint step_is_due(self) noexcept nogil
    # Takes a frame, after `minimum` and `gate` have.
    cdef void update(self, const double *power, const double *cosines, const double *sines, double tiny) noexcept nogil
    cdef void estimate(self, double *noise) noexcept nogil
    # The share of the tracked level that this estimate takes for noise, as the mean over a voice's bands.
    cdef double believed(self, const double *noise) noexcept nogil
    cdef void gather(self, const double *power, double tiny) noexcept nogil
    cdef void measure_tonality(self, const double *cosines, const double *sines, double tiny) noexcept nogil
    cdef double find_floors(self) noexcept nogil
    cdef void describe(self, double median, double tiny) noexcept nogil
    cdef void describe_bins(self, Band *band, float *features, double tiny) noexcept nogil
    cdef void describe_fine_bins(self, Band *band, float *features, double tiny) noexcept nogil
