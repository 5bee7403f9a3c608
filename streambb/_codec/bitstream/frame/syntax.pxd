# The C library's syntax of version 2, as the encoder and the receiver use it. Its headers document each name.
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t

from streambb._engine.kernel cimport sbb_arena, sbb_plan
from ..library cimport MAX_CHANNELS, MAX_PAIRS, Coder, Header


cdef extern from "frame/frame_geometry.h" nogil:
    enum:
        MAX_BANDS "SBB_FRAME_BANDS"
        MAX_OVERLAPS "SBB_FRAME_OVERLAPS"
        MAX_SEGMENTS "SBB_MAX_SEGMENTS"
        NODES "SBB_NODES"
        QUIETEST "SBB_QUIETEST"
        LOUDEST "SBB_LOUDEST"
        GAINS "SBB_LTP_GAINS"
        SHIFT_UNIT "SBB_SHIFT_UNIT"

    ctypedef struct Shaping "sbb_shaping":
        int step_unit, exponent, following

    ctypedef struct Segment "sbb_segment":
        int16_t node, left, right, offset, tilt

    ctypedef struct Frame "sbb_frame":
        int count, top, lag, snr, peak
        Segment segments[MAX_SEGMENTS]
        int8_t gains[MAX_BANDS]
        int8_t angles[MAX_PAIRS][MAX_BANDS]
        int16_t levels[MAX_CHANNELS][MAX_BANDS]
        int16_t shaped[MAX_CHANNELS][MAX_BANDS]

    ctypedef struct Tile "sbb_tile":
        int first, end, level, step

    ctypedef struct Geometry "sbb_geometry":
        int channels, length, reach, packet_bytes
        bint constant, has_fec
        double rate
        int depths, edge_count, overlap_count, bands, ltp_bands, shortest_lag, longest_lag
        Shaping shaping
        int overlaps[MAX_OVERLAPS]
        uint16_t starts[NODES]
        uint16_t lengths[NODES]
        const sbb_plan *plans[NODES]
        const uint16_t *edges[NODES]
        int8_t curve[MAX_BANDS]
        double *work

    const Geometry *make_geometry "sbb_make_geometry"(sbb_arena *arena, const Header *header)
    void transform_frame "sbb_transform_frame"(
        const Geometry *geometry, const Frame *frame, const double *x, double *coefficients
    )
    void mask_frame "sbb_mask_frame"(const Geometry *geometry, Frame *frame)
    void level_segments "sbb_level_segments"(Frame *frame)
    int shift_of "sbb_shift_of"(const Geometry *geometry, const Segment *segment, int band)
    double gain_of "sbb_ltp_gain"(int index)
    int lag_index "sbb_lag_index"(int lag)
    int indexed_lag "sbb_indexed_lag"(int index)


cdef extern from "frame/frame_model.h" nogil:
    enum:
        ROWS "SBB_FRAME_ROWS"
        COLUMNS "SBB_FRAME_COLUMNS"
        ESCAPE "SBB_FRAME_ESCAPE"
        LARGEST "SBB_LARGEST_SIZE"
        STATES "SBB_STATES"
        STRONGER "SBB_STRONGER"
        FLAGS "SBB_FLAGS"

    ctypedef struct Priors "sbb_frame_priors":
        uint16_t larger[3][ROWS][COLUMNS]
        uint16_t flags[FLAGS]

    ctypedef struct Context "sbb_context":
        int64_t spent

    ctypedef struct Walk "sbb_frame_scan":
        Tile tile
        int base, ratio, length

    const Priors trained_priors "sbb_trained_priors"

    void start_walk "sbb_start_scan"(
        Walk *walk, const Priors *priors, const Geometry *geometry, const Frame *frame, int segment, int channel,
        const int8_t *marks,
    )
    void enter_band "sbb_enter_band"(Walk *walk, int band)
    void enter_place "sbb_enter_place"(Walk *walk, int k)
    bint is_coded "sbb_is_coded"(const Walk *walk)
    Context first_context "sbb_first_context"(const Walk *walk)
    void pass_band "sbb_pass_band"(Context *context)
    int expected_row "sbb_expected_row"(const Walk *walk, const Context *context)
    int low_bits "sbb_low_bits"(int row)
    int table_row "sbb_table_row"(int row)
    int steps_of "sbb_steps_of"(int size, int state)
    int next_state "sbb_next_state"(int state, int size)
    void advance "sbb_advance"(Context *context, int size)
    int8_t mark_of "sbb_context_magnitude"(const Walk *walk, int steps)


cdef extern from "frame/frame_syntax.h" nogil:
    enum:
        HEAD "SBB_HEAD"
        NUMBERS "SBB_NUMBERS"
        WHOLE "SBB_WHOLE"

    ctypedef struct PacketSyntax "sbb_frame_syntax":
        Coder coder
        void *context
        int (*level_change)(void *context, int channel, int band, int prediction, int resolution) noexcept nogil

    PacketSyntax make_syntax "sbb_make_frame_syntax"(sbb_arena *arena, const Header *header, const Geometry *geometry)
    int code_length "sbb_code_length"(PacketSyntax *syntax, int length)
    bint code_has_fec "sbb_code_has_fec"(PacketSyntax *syntax, bint present)
    void code_side "sbb_code_side"(PacketSyntax *syntax, Frame *frame, bint copy)
    void code_values "sbb_code_values"(PacketSyntax *syntax, Frame *frame, int32_t *values)
    void write_head "sbb_write_head"(const Geometry *geometry, uint8_t *packet, size_t size, int number)
    int read_head "sbb_read_head"(const Geometry *geometry, const uint8_t *packet, size_t size)


cdef extern from "frame/frame_synthesis.h" nogil:
    ctypedef struct FrameSynthesis "sbb_frame_synthesis":
        double *signal
        int spacing

    FrameSynthesis make_synthesis "sbb_make_frame_synthesis"(
        sbb_arena *arena, const Header *header, const Geometry *geometry
    )
    void clear_synthesis "sbb_clear_synthesis"(FrameSynthesis *synthesis)
    double *continuation "sbb_predict_ltp"(FrameSynthesis *synthesis, int channel, int lag, int start)
    void synthesize "sbb_synthesize"(
        FrameSynthesis *synthesis, const Frame *frame, const int32_t *values, int number
    )
    void finish_frame "sbb_finish_frame"(FrameSynthesis *synthesis, double *samples)


cdef extern from "frame/frame_decoder.h" nogil:
    ctypedef struct Reader "sbb_frame_decoder":
        const Geometry *geometry
        FrameSynthesis synthesis

    Reader *make_reader "sbb_make_frame_decoder"(sbb_arena *arena, const Header *header)
    int parse_packet "sbb_parse_packet"(Reader *reader, const uint8_t *packet, size_t size)
    int open_packet "sbb_open_packet"(Reader *reader, const uint8_t *packet, size_t size)
    void render "sbb_render"(Reader *reader, int number, double *samples)
    bint recover "sbb_decode_fec"(Reader *reader, const uint8_t *packet, size_t size, int number, double *samples)
    void conceal_frame "sbb_conceal_frame"(Reader *reader, double *samples)
