# The C library's decoder of version 2, as the receiver uses it. Its headers document each name.
from libc.stdint cimport uint8_t

from streambb._engine.kernel cimport sbb_arena
from ...bitstream.library cimport Header


cdef extern from "frame/frame_decoder.h" nogil:
    enum:
        NUMBERS "SBB_NUMBERS"
        WHOLE "SBB_WHOLE"

    ctypedef struct Geometry "sbb_geometry":
        int sid_interval

    ctypedef struct Preamble "sbb_preamble":
        int unsent

    ctypedef struct Reader "sbb_frame_decoder":
        const Geometry *geometry
        Preamble preamble

    int read_head "sbb_read_head"(const Geometry *geometry, const uint8_t *packet, size_t size)
    Reader *make_reader "sbb_make_frame_decoder"(sbb_arena *arena, const Header *header)
    void clear_reader "sbb_clear_frame_decoder"(Reader *reader)
    int parse_packet "sbb_parse_packet"(Reader *reader, const uint8_t *packet, size_t size)
    int open_packet "sbb_open_packet"(Reader *reader, const uint8_t *packet, size_t size)
    void render "sbb_render"(Reader *reader, int number, double *samples)
    bint recover "sbb_decode_fec"(Reader *reader, const uint8_t *packet, size_t size, int number, double *samples)
    bint continue_pause "sbb_continue_pause"(Reader *reader, int number, bint is_unsent, double *samples)
    void conceal_frame "sbb_conceal_frame"(Reader *reader, double *samples)
