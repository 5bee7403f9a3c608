# The C declarations of simd/kernel.h, simd/spectrogram.h and the C library's mdct.h, which document them.
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t


cdef extern from "dsp/mdct.h" nogil:
    ctypedef struct sbb_arena:
        uint8_t *base
        size_t used, alignment

    ctypedef struct sbb_fft:
        int points
        int size
        int passes
        const void *roots
        const void *chirp
        const void *response

    ctypedef struct sbb_plan:
        int length
        int lanes
        sbb_fft fft
        const void *before
        const void *between
        const void *across

    ctypedef struct sbb_taper:
        int overlap
        const void *weights

    int sbb_lanes_for(int length)
    sbb_plan sbb_outline_plan(int length, int lanes)
    size_t sbb_plan_work(sbb_plan plan)
    const sbb_plan *sbb_make_plan(sbb_arena *arena, int length, int lanes, double *work)
    void sbb_dct4(const sbb_plan *plan, const double *x, double *coefficients, double *work)
    void sbb_fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded)
    void sbb_unfold(double *boundary, sbb_taper taper)


cdef extern from "spectrogram.h" nogil:
    enum:
        SBB_PADDING
        SBB_MAX_CHILDREN

    ctypedef struct sbb_children:
        int count
        const float *costs[SBB_MAX_CHILDREN]
        const float *savings[SBB_MAX_CHILDREN]
        float weights[SBB_MAX_CHILDREN]
        float cost_weights[SBB_MAX_CHILDREN]

    ctypedef struct sbb_choice:
        int patches
        const float *costs
        sbb_children inside
        sbb_children nominal
        const float *bonus
        float *savings
        float *passed

    ctypedef struct sbb_run:
        int count
        int wide

    ctypedef struct sbb_row_map:
        int peaks
        int run_count
        const sbb_run *runs
        int first_patch
        int end_patch
        const int32_t *bins
        const float *fractions
        const int32_t *vectors
        const float *weights

    ctypedef struct sbb_layer:
        const sbb_row_map *map
        const float *power
        const float *passed
        float scale
        const float *painted_before[2]
        const float *left_before[2]
        float weights_before[2]
        float scales_before[2]
        const float *next_power
        float *painted
        float *left


cdef extern from "kernel.h" nogil:
    enum:
        SBB_MAX_LANES
        SBB_WIDE_LANES
        SBB_ENTROPY
        SBB_L1
        SBB_RATE
        SBB_THRESHOLD

    ctypedef struct sbb_family:
        const sbb_plan *plan
        const sbb_taper *tapers
        int taper_count
        uint32_t lefts
        uint32_t rights
        int room
        int silence
        int cost
        float threshold
        float gain

    ctypedef struct sbb_kernel:
        const char *name
        int lanes
        void (*score)(const sbb_family *, const float *, float *, double *) noexcept nogil
        void (*predict)(float *, int, int, int, int, float *, double *) noexcept nogil
        void (*filter)(const double **, const double *, int, int, double *) noexcept nogil
        void (*correlate)(const double *, int, double *) noexcept nogil
        double (*entropy)(const double *, size_t, double) noexcept nogil
        double (*dot)(const double *, const double *, size_t) noexcept nogil
        double (*energy)(const double *, size_t) noexcept nogil
        void (*hann)(int, float *) noexcept nogil
        void (*power)(const sbb_plan *, const double *, const float *, int, double, float *, float *) noexcept nogil
        void (*bin_costs)(const float *, int, float *) noexcept nogil
        void (*choose_window)(const sbb_choice *, float *) noexcept nogil
        void (*paint_rows)(const sbb_layer *, float *) noexcept nogil
        void (*add_rows)(const float *, double, int, const double *, double *) noexcept nogil
        double (*mclt)(const sbb_plan *, sbb_taper, sbb_taper, const double *, float *, float *, float *) noexcept nogil
        const float *(*inverse_mclt)(
            const sbb_plan *, sbb_taper, sbb_taper, const float *, const float *, float *
        ) noexcept nogil
        void (*add_scaled)(const double *, double, size_t, double *) noexcept nogil

    size_t sbb_row_size(const sbb_plan *plan)
    size_t sbb_work_size(const sbb_plan *plan)
    size_t sbb_scratch_size(const sbb_plan *plan, int taper_count)
    size_t sbb_power_scratch(const sbb_plan *plan)

    void sbb_wide_dct4(const sbb_plan *plan, const double *x, double *coefficients, double *work)
    void sbb_wide_fold(const double *x, int length, sbb_taper left, sbb_taper right, double *folded)
    void sbb_wide_unfold(double *boundary, sbb_taper taper)

    const sbb_kernel *sbb_usable_kernel(int rank)
    uint64_t sbb_flush_denormals()
    void sbb_restore_denormals(uint64_t saved)
