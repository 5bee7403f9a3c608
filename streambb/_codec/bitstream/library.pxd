# Declarations of the parts of the C library that all format versions share. The C headers document each name.
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t


cdef extern from "sbb.h" nogil:
    ctypedef enum Status "sbb_status":
        NO_HEADER "SBB_NO_HEADER"
        NEWER_VERSION "SBB_NEWER_VERSION"
        BAD_FIELD "SBB_BAD_FIELD"
        TOO_SHORT "SBB_TOO_SHORT"
        DAMAGED "SBB_DAMAGED"

    enum:
        PERCEPTUAL "SBB_PERCEPTUAL"
        WAVEFORM "SBB_WAVEFORM"
        LOSSLESS "SBB_LOSSLESS"
        NEAR_LOSSLESS "SBB_NEAR_LOSSLESS"


cdef extern from "common/common.h" nogil:
    enum:
        MAX_CHANNELS "SBB_MAX_CHANNELS"
        MAX_PAIRS "SBB_MAX_PAIRS"

    ctypedef struct Span "sbb_bytes":
        const uint8_t *data
        size_t size

    int64_t clamp "sbb_clamp64"(int64_t value, int64_t least, int64_t most)
    int top_bit "sbb_top_bit"(uint64_t x)


cdef extern from "bitstream/range_coder.h" nogil:
    enum:
        CERTAIN "SBB_CERTAIN"

    ctypedef struct Coder "sbb_coder":
        Py_ssize_t position, run

    void start_writing "sbb_start_writing"(Coder *coder, uint8_t *data, Py_ssize_t size)
    Py_ssize_t finish_writing "sbb_finish_writing"(Coder *coder)
    double bits_written "sbb_bits_written"(const Coder *coder)
    Coder local_coder "sbb_local_coder"(const Coder *shared, bint writing)


cdef extern from "dsp/bands.h" nogil:
    enum:
        ANGLES "SBB_ANGLES"

    double amplitude "sbb_amplitude"(int level)
    void rotate "sbb_rotate"(double *first, double *second, int count, int angle)


cdef extern from "bitstream/header.h" nogil:
    enum:
        FRAME_VERSION "SBB_FRAME_VERSION"
        MAX_WIDE "SBB_MAX_WIDE"

    ctypedef struct Failure "sbb_failure":
        Status status
        const char *cause
        uint64_t value, least, most
        bint is_real

    ctypedef struct Lengths "sbb_list":
        int count

    ctypedef struct Banding "sbb_banding":
        int narrowest, base, growth, top

    ctypedef struct Scale "sbb_scale":
        uint64_t bound
        int32_t tolerance
        int16_t kind, exponent

    ctypedef struct Header "sbb_header":
        int version, copy, mode, channels, origin, profile, most_bytes, frame_length, reach, sid_interval, group
        double rate, step
        int64_t whole_rate
        Span note
        Lengths lengths
        Scale scales[MAX_CHANNELS]

    Failure parse_header "sbb_parse_header"(Header *header, int version, Span fields)
    void read_scales "sbb_read_scales"(const Header *header, Scale *scales)
    int next_length "sbb_next_length"(Lengths *lengths)
    int widest_overlap "sbb_widest_overlap"(const Header *header)


cdef extern from "bitstream/records.h" nogil:
    Failure find_header "sbb_find_header"(Span data, bint last, size_t *offset, Header *header)


cdef inline Span span_of(data) except *:
    # `data` is bytes or a bytearray. The result is valid for as long as that lives and keeps its size.
    cdef Span span
    span.data, span.size = data, len(data)
    return span
