from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t

from ..rangecoder cimport Coder
from .geometry cimport Interval, Geometry


cdef enum:
    HEAD = 2  # bytes before a packet's coded data
    NUMBERS = 65536  # packet numbers wrap here
    WHOLE = -1  # the length of an interval that is not the last


cdef class Syntax:
    # Reads or writes, as `coder` is set. Reading fills in the interval and the values, and writing takes them.
    cdef Geometry geometry
    cdef Coder coder
    cdef const float *wanted_levels  # writing: (channels, MAX_BANDS), before they are rounded
    cdef int8_t[:, ::1] marks  # how large each value was for its band
    cdef int16_t[:, ::1] trace  # a row for each symbol, when it is being studied
    cdef Py_ssize_t traced

    cdef int code_length(self, int length) noexcept nogil
    cdef bint code_has_copy(self, bint present) noexcept nogil
    cdef void code_side(self, Interval *interval, bint copy) noexcept nogil
    # `values` is (channels, interval length), in steps.
    cdef void code_values(self, Interval *interval, int32_t *values) noexcept nogil

    cdef void note(self, int kind, int symbol, int row, int start, const int *inputs) noexcept nogil
    cdef bint code_flag(self, int flag, bint value) noexcept nogil
    cdef int code_number(self, int row, int value) noexcept nogil
    cdef void code_tree(self, Interval *interval, int node, int *count) noexcept nogil
    cdef int code_overlap(self, int index, int count, int room, bint edge) noexcept nogil
    cdef void code_shape(self, Interval *interval) noexcept nogil
    cdef void code_prediction(self, Interval *interval) noexcept nogil
    cdef void code_angles(self, Interval *interval) noexcept nogil
    cdef void code_shifts(self, Interval *interval) noexcept nogil
    cdef void code_levels(self, Interval *interval, int resolution) noexcept nogil
    cdef void code_channel(self, const Interval *interval, int segment, int channel, int32_t *values) noexcept nogil


# A packet's head is its number plus a check of its data, so a foreign or damaged one seems to be from another time.
cdef void write_head(Geometry geometry, uint8_t *packet, Py_ssize_t size, int number) noexcept nogil
cdef int read_head(Geometry geometry, const uint8_t *packet, Py_ssize_t size) noexcept nogil  # -1 for a wrong size
