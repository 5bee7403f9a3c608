from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t

from .rangecoder cimport Coder


cdef enum:
    CLUES = 8
    ROWS = 40
    COLUMNS = 8
    MIXES = 6  # no segment before, one of this length, or another; each for a first and a later channel
    BEFORE = 2  # a line of clues can be read this far before its start,
    AFTER = 6  # and this far past its end


# What the coding of coefficients has learned since the last key parcel.
cdef struct CoefficientModel:
    uint16_t larger[ROWS][COLUMNS]  # by expected size: the chance that a size which reached a value passes it
    int32_t weights[MIXES][CLUES]  # of the clues to the expected size; 65536 is one


# Progress up one channel of one segment. Sizes are in 256ths of a step.
cdef struct Scan:
    int64_t *values
    const double *targets  # when writing with loss: what to quantise, after multiplying by `gain`
    double gain
    double slope  # the squared error, in steps, that one bit is worth
    const uint32_t *earlier  # the marks of the segment before, stretched to this length
    const uint32_t *beside  # and of the channel before
    uint32_t *marks  # each size in 16ths of `scale`
    int64_t scale  # the size that the envelope gives this band, or one step
    bint has_envelope
    int32_t *weights
    int64_t last, second_last, fast, slow


cdef void reset_coefficient_model(CoefficientModel *model, int mode) noexcept nogil
cdef void code_band(Coder *coder, CoefficientModel *model, Scan *scan, int first, int end) noexcept nogil
cdef void skip_band(Scan *scan, int first, int end) noexcept nogil
