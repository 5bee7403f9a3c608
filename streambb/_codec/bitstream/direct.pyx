"""Codes samples with no transform, each from a prediction that adapts. It is all integers, so every machine agrees."""

from libc.string cimport memmove, memset

from .rangecoder cimport CERTAIN, clamp, code_bit, code_fixed, code_wide, code_wide_signed, top_bit
from .residues cimport code_residue, reset_trail

cdef int64_t LARGEST_MOVE = <int64_t>1 << 39


cdef void reset_track(Track *track) noexcept nogil:
    memset(track, 0, sizeof(Track))
    track.changes = CERTAIN // 4
    reset_trail(&track.trail)


cdef inline int64_t predicted_move(const Track *track) noexcept nogil:
    cdef int64_t total = 32768
    cdef int tap
    for tap in range(TAPS):
        total += track.weights[tap] * track.clues[tap]
    return clamp(total >> 16, -LARGEST_MOVE, LARGEST_MOVE)


cdef inline void learn(Track *track, int64_t error) noexcept nogil:
    # Normalised least mean squares. The error is clipped, so that a spike does not undo what was learned.
    cdef int64_t size = -error if error < 0 else error, gain, energy, spread
    cdef int32_t scaled[TAPS]
    cdef int tap, shift
    track.error += (size - track.error) >> min(top_bit(track.count + 1), 4)
    size, spread = min(size, 2 * track.error), track.error
    if not size:
        return
    for tap in range(TAPS):
        spread |= track.clues[tap] ^ (track.clues[tap] >> 63)
    shift = max(top_bit(spread) - 19, 0)
    energy = 16384 + 4 * (track.error >> shift) * (track.error >> shift)
    for tap in range(TAPS):
        scaled[tap] = <int32_t>(track.clues[tap] >> shift)
        energy += <int64_t>scaled[tap] * scaled[tap]
    gain = (size >> shift << (34 - min(top_bit(1 + (track.count >> 5)), 3))) // energy
    gain = -gain if error < 0 else gain
    for tap in range(TAPS):
        track.weights[tap] += <int32_t>((gain * scaled[tap] + (1 << 19)) >> 20)
        track.weights[tap] = max(min(track.weights[tap], 1 << 19), -(1 << 19))


cdef inline void advance(Track *track, int64_t move) noexcept nogil:
    track.count += track.count < 256
    track.height = clamp(track.height + move, -LARGEST_MOVE, LARGEST_MOVE)
    track.height -= track.height >> min(top_bit(track.count + 1), 5)
    memmove(&track.clues[2], &track.clues[1], (TAPS - 2) * sizeof(int64_t))
    track.clues[0], track.clues[1] = track.height >> 1, move


cdef void code_course(Coder *coder, Track *track, Course *course) noexcept nogil:
    if code_bit(coder, &track.changes, course.other != track.course.other or course.spacing != track.course.spacing, 3):
        track.course.other = code_fixed(coder, CERTAIN // 2, course.other)
        track.course.spacing = <int64_t>min(code_wide(coder, course.spacing), <uint64_t>1 << 62)
        track.warm = False
    course[0] = track.course


cdef void code_direct(Coder *shared, SizeModel *model, Track *track, Course *course, int64_t tolerance,
                      int64_t *samples, int count) noexcept nogil:
    code_course(shared, track, course)
    cdef Coder coder = shared[0]  # a local copy stays in registers
    cdef bint free = not course.spacing and not course.other and tolerance > 0
    cdef int64_t unit = 2 * tolerance + 1 if free else 1, spacing = course.spacing or unit
    cdef int64_t predicted, move, start, residue = 0
    cdef int index, first = not track.warm
    if first:
        samples[0] = stepped(0, code_wide_signed(&coder, nearest_step(samples[0], unit)), unit)
        track.last, track.warm, track.height, track.trail.count = samples[0], True, 0, 0
        memset(track.clues, 0, sizeof(track.clues))
    for index in range(first, count):
        move = predicted = predicted_move(track)
        if free:
            start = stepped(track.last, (move * spacing + 128) >> 8, 1)
        else:
            start, move = stepped(track.last, (move + 128) >> 8, spacing), (move + 128) & ~255
        if coder.writing and free:
            residue = nearest_step(samples[index] - start, spacing)
        elif coder.writing:
            residue = nearest_step(wrapped_difference(samples[index], track.last), spacing)
            residue = wrapped_difference(residue, move >> 8)
        residue = code_residue(&coder, model, &track.trail, residue)
        samples[index] = track.last = stepped(start, residue, spacing)
        move = clamp(move + 256 * clamp(residue, -LARGEST_MOVE, LARGEST_MOVE), -LARGEST_MOVE, LARGEST_MOVE)
        learn(track, move - predicted)
        advance(track, move)
    shared[0] = coder
