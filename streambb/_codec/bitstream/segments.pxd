# The C library's syntax of versions 1 and 3, as the encoder uses it. Its headers document each name.
from libc.stdint cimport int8_t, int16_t, int64_t, uint16_t

from streambb._engine.kernel cimport sbb_arena
from .library cimport MAX_CHANNELS, MAX_PAIRS, Banding, Coder, Header, Scale


cdef extern from "stream/config.h" nogil:
    enum:
        MAX_BANDS "SBB_MAX_BANDS"
        UNITY "SBB_UNITY"
        MAX_LEVEL "SBB_MAX_LEVEL"
        NO_FILL "SBB_NO_FILL"

    ctypedef struct Masking "sbb_masking":
        int resolution, exponent

    ctypedef struct Config "sbb_config":
        int mode, channels, longest, widest, length_count, overlap_count
        bint mixed
        int *lengths
        int *overlaps
        int *band_counts
        int **edges
        double step
        Masking masking
        Scale scales[MAX_CHANNELS]

    const Config *make_config "sbb_make_config"(sbb_arena *arena, const Header *header)
    int band_edges "sbb_band_edges"(const Banding *banding, int length, int *edges)
    void mask "sbb_mask"(const Config *config, int length, int16_t levels[][MAX_BANDS], int16_t steps[][MAX_BANDS])


cdef extern from "stream/coefficients.h" nogil:
    enum:
        ESCAPE "SBB_ESCAPE"

    ctypedef struct Scan "sbb_scan":
        int64_t *values

    ctypedef struct Expectation "sbb_expectation":
        uint16_t *larger
        int shift

    int column_of "sbb_column_of"(int count)
    void expect "sbb_expect"(const Scan *scan, int k, Expectation *expected)
    int64_t code_size "sbb_code_size"(Coder *coder, uint16_t *larger, int shift, int64_t size)
    bint code_even "sbb_code_even"(Coder *coder, bint bit)
    void pass_size "sbb_pass_size"(Scan *scan, int k, const Expectation *expected, int64_t size)
    void code_value "sbb_code_value"(
        Coder *coder, Scan *scan, int k, const Expectation *expected, int64_t size, bint negative
    )


cdef extern from "stream/nlms.h" nogil:
    ctypedef struct SizeModel "sbb_size_model":
        pass

    ctypedef struct ResidualContext "sbb_residual_context":
        pass

    ctypedef struct PredictorSettings "sbb_predictor_settings":
        bint other
        int64_t spacing

    ctypedef struct Nlms "sbb_nlms":
        PredictorSettings settings
        bint warm
        int64_t last

    void code_residuals "sbb_code_residuals"(
        Coder *coder, SizeModel *model, ResidualContext *context, int64_t *values, int count
    )
    void code_direct "sbb_code_direct"(
        Coder *coder, SizeModel *model, Nlms *nlms, PredictorSettings *settings, int64_t tolerance, int64_t *samples,
        int count,
    )
    int64_t wrapped_difference "sbb_wrapped_difference"(int64_t a, int64_t b)
    int64_t stepped "sbb_stepped"(int64_t start, int64_t steps, int64_t spacing)
    int64_t nearest_step "sbb_nearest_step"(int64_t distance, int64_t spacing)


cdef extern from "stream/syntax.h" nogil:
    ctypedef struct Side "sbb_side":
        int length, left, right, size, direct, was_direct, gain, fold_shift, shift
        bint run
        PredictorSettings predictors[MAX_CHANNELS]
        int64_t offsets[MAX_CHANNELS]
        int tops[MAX_CHANNELS]
        int8_t stereo[MAX_PAIRS][MAX_BANDS]
        int16_t levels[MAX_CHANNELS][MAX_BANDS]
        int16_t steps[MAX_CHANNELS][MAX_BANDS]

    ctypedef struct SampleModel "sbb_sample_model":
        SizeModel residuals, corrections
        Nlms nlms[MAX_CHANNELS]
        ResidualContext contexts[MAX_CHANNELS]

    ctypedef struct State "sbb_state":
        Coder coder
        SampleModel samples
        int64_t start
        Side before

    ctypedef struct Choices "sbb_choices":
        void *context
        int (*level_change)(void *context, int channel, int band, const int *prediction) noexcept nogil
        int (*is_active)(void *context, int channel, int band) noexcept nogil
        void (*write_band)(void *context, Scan *scan, int first, int end) noexcept nogil
        int (*fill)(void *context, const Scan *scan, int first, int end, int zeros) noexcept nogil

    ctypedef struct Syntax "sbb_syntax":
        const Config *config
        State state
        Side side
        int64_t *values[MAX_CHANNELS]
        int64_t *samples[MAX_CHANNELS]
        Choices choices
        double spent[MAX_CHANNELS]

    Syntax *make_syntax "sbb_make_syntax"(sbb_arena *arena, const Header *header, const Config *config)
    void start_key_parcel "sbb_start_key_parcel"(Syntax *syntax, int64_t start, int left, int was_direct)
    bint code_more "sbb_code_more"(Syntax *syntax, bint more)
    bint code_segment "sbb_code_segment"(Syntax *syntax)
    void code_samples "sbb_code_samples"(Syntax *syntax)
    int direct_count "sbb_direct_count"(const Syntax *syntax, int channel)


cdef extern from "stream/synthesis.h" nogil:
    ctypedef struct Synthesis "sbb_synthesis":
        double *lines[MAX_CHANNELS]

    Synthesis *make_synthesis "sbb_make_synthesis"(sbb_arena *arena, const Header *header, const Config *config)
    void dequantise "sbb_dequantise"(Synthesis *synthesis, const Syntax *syntax)
    double *invert "sbb_invert"(Synthesis *synthesis, const Side *side, int channel)
    void keep_folded_ends "sbb_keep_folded_ends"(Synthesis *synthesis, const Side *side)


cdef extern from "stream/intmdct.h" nogil:
    ctypedef struct IntegerLapped "sbb_intmdct":
        pass

    IntegerLapped *make_intmdct "sbb_make_intmdct"(sbb_arena *arena, const Header *header, const Config *config)
    void integer_forward "sbb_integer_forward"(IntegerLapped *transform, int length, int64_t *x)
    void integer_fold "sbb_integer_fold"(const IntegerLapped *transform, int overlap, int shift, int64_t *at, int way)


cdef extern from "stream/scale.h" nogil:
    enum:
        EXACT_POWERS "SBB_EXACT_POWERS"

    double times_ten_to "sbb_times_ten_to"(double value, int exponent)
    int64_t least_mantissa "sbb_least_mantissa"(const Scale *scale)
    double value_of "sbb_value_of"(const Scale *scale, int64_t count)
    int64_t correction_for "sbb_correction_for"(double error)
