cimport cython
from libc.stdint cimport int64_t, uint16_t, uint32_t

from .coefficients cimport CoefficientModel, Scan
from .catalog cimport MAX_BANDS, MAX_CHANNELS, MAX_PAIRS, Catalog
from .direct cimport Course, Track
from .rangecoder cimport Coder, Signed
from .residues cimport SizeModel, Trail


# All of a segment but its coefficients. Lengths and overlaps are indices into the catalog.
cdef struct Side:
    int length, left, right
    int size  # the length in samples
    bint run  # every channel is direct, so the size is any number of cells, and `length` means nothing
    int direct, hard  # a bit for each channel that has no transform here, and that had none in the segment before
    Course courses[MAX_CHANNELS]
    int64_t offsets[MAX_CHANNELS]  # near-lossless: taken off before the transform
    int gain
    int fold_shift, shift  # lossless: the low bits that are zero throughout
    int tops[MAX_CHANNELS]  # bands from here up are silent
    int stereo[MAX_PAIRS][MAX_BANDS]  # an angle; lossless: a weight in 16ths
    int levels[MAX_CHANNELS][MAX_BANDS]
    int steps[MAX_CHANNELS][MAX_BANDS]
    int fills[MAX_CHANNELS][MAX_BANDS]  # the noise for a band's zeros; -1 if the band is all zeros


# What the coding of samples, rather than coefficients, has learned since the last key parcel.
cdef struct SampleModel:
    uint16_t run[2]
    uint16_t direct[2]
    uint16_t moved
    SizeModel residues, corrections
    Track tracks[MAX_CHANNELS]
    Trail trails[MAX_CHANNELS]  # of the corrections


# Everything that one segment leaves to the next. Copying it is a checkpoint.
cdef struct State:
    Coder coder
    CoefficientModel coefficients
    SampleModel samples
    int64_t start  # of the next segment
    int count  # segments since the key parcel began, or since a run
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
    cdef int64_t[:, ::1] samples  # for those that the segment finishes: the direct ones, and then corrections
    cdef uint32_t[:, :, ::1] marks  # of this segment and the one before, by turns
    cdef uint32_t[:, ::1] spare  # a line of zeros, and one to stretch marks into

    # For writing with loss: the coefficients, and the unrounded levels of their bands.
    cdef const double *targets
    cdef const float *wanted_levels  # MAX_BANDS to a channel
    cdef double slope
    cdef double spent[MAX_CHANNELS]  # the bits that each channel's coefficients took

    cdef void start_key_parcel(self, int64_t start, int left, int hard) noexcept nogil
    cdef bint code_more(self, bint more) noexcept nogil
    # Writes `side` and `values`, or reads into them. False if no segment can follow here.
    cdef bint code_segment(self) noexcept nogil
    # In a mixed stream this follows each segment. It stands apart, since a writer must first see what to correct.
    cdef void code_samples(self) noexcept nogil
    cdef int finished(self) noexcept nogil  # how many samples the segment finishes,
    cdef int direct_count(self, int channel) noexcept nogil  # and how many of them are direct

    cdef bint code_run(self) noexcept nogil
    cdef bint code_transformed(self) noexcept nogil
    cdef void code_routes(self) noexcept nogil
    cdef bint code_shape(self) noexcept nogil
    cdef void code_stereo(self) noexcept nogil
    cdef void code_levels(self, int channel) noexcept nogil
    cdef void code_channel(self, int channel) noexcept nogil
    cdef void stretch(self, int channel, int first, int end) noexcept nogil
    cdef bint worth_coding(self, const Scan *scan, int first, int end) noexcept nogil
    cdef int code_fill(self, const Scan *scan, int first, int end, int fill) noexcept nogil
