from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t

from .rangecoder cimport Coder
from .residues cimport SizeModel, Trail


cdef enum:
    TAPS = 16


# How a channel's samples are coded directly. It is sent only when it changes.
cdef struct Course:
    bint other  # lossless: they are differences from the channel before; near-lossless: they are whole doubles
    int64_t spacing  # of the levels that they lie on; 0 if a sample may come back as any count within the tolerance


# One channel's adaptive predictor. Moves are in 256ths of the distance between two levels.
cdef struct Track:
    Course course
    uint16_t changes
    bint warm  # the sample before was coded directly too, and is `last`
    int count  # of samples that the weights have learned from
    int64_t last
    int64_t height  # of `last` above a running mean
    int64_t error  # the running mean size of the prediction's error
    int64_t clues[TAPS]  # half the height, and then the latest moves
    int32_t weights[TAPS]  # 65536 is one
    Trail trail


cdef void reset_track(Track *track) noexcept nogil
# Writes `course` and `samples`, or reads into them. On the levels or not, each comes back within `tolerance`.
cdef void code_direct(Coder *coder, SizeModel *model, Track *track, Course *course, int64_t tolerance,
                      int64_t *samples, int count) noexcept nogil


# Sums wrap, since the counts of whole doubles take all 64 bits.
cdef inline int64_t wrapped_difference(int64_t a, int64_t b) noexcept nogil:
    return <int64_t>(<uint64_t>a - <uint64_t>b)


cdef inline int64_t stepped(int64_t start, int64_t steps, int64_t spacing) noexcept nogil:
    return <int64_t>(<uint64_t>start + <uint64_t>steps * <uint64_t>spacing)


cdef inline int64_t nearest_step(int64_t distance, int64_t spacing) noexcept nogil:
    cdef int64_t steps = distance // spacing, rest = distance - steps * spacing
    return steps + (rest > spacing >> 1) - (-rest > spacing >> 1)
