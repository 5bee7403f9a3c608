cimport cython
from libc.stdint cimport int64_t, uint16_t, uint32_t

from .coefficients cimport CoefficientModel, Scan
from .catalog cimport MAX_BANDS, MAX_CHANNELS, MAX_PAIRS, Catalog
from .rangecoder cimport Coder, Signed


# All of a segment but its coefficients. Lengths and overlaps are indices into the catalog.
cdef struct Side:
    int length, left, right
    int gain
    int fold_shift, shift  # lossless: the low bits that are zero throughout
    int tops[MAX_CHANNELS]  # bands from here up are silent
    int stereo[MAX_PAIRS][MAX_BANDS]  # an angle; lossless: a weight in 16ths
    int levels[MAX_CHANNELS][MAX_BANDS]
    int steps[MAX_CHANNELS][MAX_BANDS]
    int fills[MAX_CHANNELS][MAX_BANDS]  # the noise for a band's zeros; -1 if the band is all zeros


# Everything that one segment leaves to the next. Copying it is a checkpoint.
cdef struct State:
    Coder coder
    CoefficientModel coefficients
    int64_t start  # of the next segment
    int count  # segments since the key parcel began
    Side before
    uint16_t more, repeat, full_band, same_shifts
    uint16_t active[16]
    Signed gain, stereo, fill
    Signed level[4]


@cython.final
cdef class Syntax:
    cdef Catalog catalog
    cdef State state
    cdef Side side
    cdef int64_t[:, ::1] values
    cdef uint32_t[:, :, ::1] marks  # of this segment and the one before, by turns
    cdef uint32_t[:, ::1] spare  # a line of zeros, and one to stretch marks into

    # For writing with loss: the coefficients, and the unrounded levels of their bands.
    cdef const double *targets
    cdef const float *wanted_levels  # MAX_BANDS to a channel
    cdef double slope

    cdef void start_key_parcel(self, int64_t start, int left) noexcept nogil
    cdef bint code_more(self, bint more) noexcept nogil
    # Writes `side` and `values`, or reads into them. False if no segment can follow here.
    cdef bint code_segment(self) noexcept nogil

    cdef bint code_shape(self) noexcept nogil
    cdef void code_stereo(self) noexcept nogil
    cdef void code_levels(self, int channel) noexcept nogil
    cdef void code_channel(self, int channel) noexcept nogil
    cdef void stretch(self, int channel, int first, int end) noexcept nogil
    cdef bint worth_coding(self, const Scan *scan, int first, int end) noexcept nogil
    cdef int code_fill(self, const Scan *scan, int first, int end, int fill) noexcept nogil
