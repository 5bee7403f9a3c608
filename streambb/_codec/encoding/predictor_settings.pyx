"""Chooses the predictor settings for direct coding.

They are the grid that the samples lie on, and in lossless mode whether to code differences from the previous channel.
"""

from libc.math cimport fabs, log2
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ..bitstream.library cimport LOSSLESS
from ..bitstream.segments cimport PredictorSettings, Nlms, nearest_step, stepped, wrapped_difference

cdef double CHANGE_BITS = 40  # the cost of sending new settings and restarting the predictor
cdef int64_t WIDEST = <int64_t>1 << 62


cdef inline int64_t size_of(int64_t value) noexcept nogil:
    return WIDEST if value < -WIDEST or value > WIDEST else -value if value < 0 else value


cdef bint on_levels(const int64_t *samples, int count, int64_t last, int64_t spacing, int64_t tolerance) noexcept nogil:
    cdef int index
    for index in range(count):
        last = stepped(last, nearest_step(wrapped_difference(samples[index], last), spacing), spacing)
        if size_of(wrapped_difference(samples[index], last)) > tolerance:
            return False
    return True


cdef int64_t likely_spacing(const int64_t *samples, int count, int64_t tolerance, int *moves) noexcept nogil:
    # The greatest common divisor of the moves between samples, by Euclid's algorithm with some slack for rounding.
    # Returns 0 unless it is wider than the tolerance's span.
    cdef int64_t spacing = 0, slack = tolerance >> 3, move, steps, low = samples[0], high = samples[0]
    cdef int index
    for index in range(1, count):
        move = size_of(wrapped_difference(samples[index], samples[index - 1]))
        moves[0] += move > slack
        while move > slack:
            spacing, move = move, size_of(spacing - move * nearest_step(spacing, move))
        if 0 < spacing <= 2 * tolerance + 1:
            return 0
        low, high = min(low, samples[index]), max(high, samples[index])
    steps = nearest_step(high - low, spacing) if spacing and tolerance else 0
    return nearest_step(high - low, steps) if steps else spacing


cdef int64_t best_spacing(const int64_t *samples, int count, const Nlms *nlms, bint same_kind,
                          int64_t tolerance) noexcept nogil:
    cdef int64_t kept = nlms.settings.spacing if same_kind else 0
    cdef int moves = 0
    if kept and not on_levels(samples, count, nlms.last if nlms.warm else samples[0], kept, tolerance):
        kept = 0
    cdef int64_t found = likely_spacing(samples, count, tolerance, &moves)
    if found and moves * log2(<double>found / (kept or 2 * tolerance + 1)) > CHANGE_BITS:
        return found if on_levels(samples, count, samples[0], found, tolerance) else kept
    return kept


cdef bint follows_other(const int64_t *own, const int64_t *other, int count, bint so_far) noexcept nogil:
    # Whether differences from the previous channel are cheaper. A change from the choice `so_far` must pay for itself.
    cdef double alone = count, against = count
    cdef int index
    for index in range(1, count):
        alone += fabs(<double>(own[index] - own[index - 1]))
        against += fabs(<double>(own[index] - own[index - 1] - other[index] + other[index - 1]))
    return count * log2(alone / against) > (-CHANGE_BITS if so_far else CHANGE_BITS)


cdef void plan_direct(Syntax *syntax, AnalysedSegment segment, int channel, int count) noexcept nogil:
    if not count:
        return
    cdef const Nlms *nlms = &syntax.state.samples.nlms[channel]
    cdef int64_t *samples = syntax.samples[channel]
    cdef bint other = segment.verbatim >> channel & 1
    cdef int64_t tolerance = 0 if other else syntax.config.scales[channel].tolerance
    cdef int index
    memcpy(samples, &segment.counts[channel, 0], count * sizeof(int64_t))
    if syntax.config.mode == LOSSLESS and channel:
        other = follows_other(samples, &segment.counts[channel - 1, 0], count, nlms.settings.other)
        if other:
            for index in range(count):
                samples[index] -= segment.counts[channel - 1, index]
    syntax.side.predictors[channel] = PredictorSettings(
        other, best_spacing(samples, count, nlms, other == nlms.settings.other, tolerance)
    )
