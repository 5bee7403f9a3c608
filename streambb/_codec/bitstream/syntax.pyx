"""The coded form of one segment, for both directions. docs/format.md describes it."""

cimport cython
from libc.math cimport fabs, floor, log2
from libc.string cimport memset

from .coefficients cimport AFTER, BEFORE, code_band, reset_coefficient_model, skip_band
from .catalog cimport LOSSLESS, MAX_LEVEL, NEAR_LOSSLESS, NO_FILL, PERCEPTUAL, amplitude
from .direct cimport code_direct, reset_track, stepped
from .rangecoder cimport bits_written, clamp, code_bit, code_bits, code_signed, code_uniform, code_wide_signed, log8
from .residues cimport code_residues, reset_size_model, reset_trail
from .stereo cimport ANGLES

import numpy as np

cdef int64_t powers[8]
powers = [256, 279, 304, 332, 362, 395, 431, 470]  # 256 * 2**(k / 8)
cdef int level_priors[4][2]
level_priors = [[48, 30], [44, 24], [54, 38], [50, 32]]
cdef int active_priors[16]
active_priors = [1, 3, 8, 16, 26, 38, 50, 58, 62, 63, 63, 63, 63, 63, 63, 63]  # in 64ths
cdef int64_t LARGEST_OFFSET = <int64_t>1 << 53  # in counts
# The encoder's leanings. Sizes are in steps.
cdef double ROUNDS_UP = 0.3  # under a half, so that a level leans to its guess, which is cheaper
cdef double SURELY_KEPT = 1.25  # one value this large pays for its band
cdef double NONZERO = 0.62  # about where the quantiser's dead zone ends


cdef void set_signed(Signed *model, int nonzero, int onward) noexcept nogil:
    cdef int size
    for size in range(6):
        model.larger[size] = 512 * (onward if size else nonzero)


cdef void reset_sample_model(SampleModel *model, int channels) noexcept nogil:
    cdef int channel
    model.run[0] = model.direct[0] = 512 * 2
    model.run[1] = model.direct[1] = 512 * 62
    model.moved = 512 * 8
    reset_size_model(&model.residues)
    reset_size_model(&model.corrections)
    for channel in range(channels):
        reset_track(&model.tracks[channel])
        reset_trail(&model.trails[channel])


@cython.final
cdef class Syntax:
    def __init__(self, Catalog catalog):
        self.catalog = catalog
        self.values = np.zeros((catalog.channels, catalog.longest), np.int64)
        self.samples = np.zeros((catalog.channels, (catalog.widest + catalog.longest) * catalog.mixed), np.int64)
        self.marks = np.zeros((2, catalog.channels, BEFORE + catalog.longest + AFTER), np.uint32)
        self.spare = np.zeros((2, BEFORE + catalog.longest + AFTER), np.uint32)

    @property
    def nbytes(self):
        buffers = self.values.nbytes + self.samples.nbytes + self.marks.nbytes + self.spare.nbytes
        return sizeof(State) + sizeof(Side) + buffers

    cdef void start_key_parcel(self, int64_t start, int left, int hard) noexcept nogil:
        cdef State *state = &self.state
        cdef int index
        reset_coefficient_model(&state.coefficients, self.catalog.mode)
        memset(&state.before, 0, sizeof(Side))
        state.start, state.count = start, 0
        state.before.right = code_uniform(&state.coder, self.catalog.overlaps.shape[0], left)
        if self.catalog.mixed:
            state.before.direct = code_bits(&state.coder, self.catalog.channels, hard)
            reset_sample_model(&state.samples, self.catalog.channels)
        state.more, state.repeat, state.full_band, state.same_shifts = 512 * 40, 512 * 20, 512 * 60, 512 * 56
        for index in range(16):
            state.active[index] = 512 * active_priors[index]
        set_signed(&state.gain, 32, 24)
        set_signed(&state.stereo, 12, 52)
        set_signed(&state.fill, 28, 16)
        for index in range(4):
            set_signed(&state.level[index], level_priors[index][0], level_priors[index][1])

    cdef bint code_more(self, bint more) noexcept nogil:
        return code_bit(&self.state.coder, &self.state.more, more, 3)

    cdef bint code_segment(self) noexcept nogil:
        cdef State *state = &self.state
        cdef Side *side = &self.side
        side.left, side.hard = state.before.right, state.before.direct
        side.run = self.catalog.mixed and code_bit(
            &state.coder, &state.samples.run[side.hard == (1 << self.catalog.channels) - 1], side.run, 5
        )
        if not (self.code_run() if side.run else self.code_transformed()):
            return False
        state.start += side.size
        if side.run:  # the next transform starts afresh
            state.count, state.before.right, state.before.direct = 0, side.right, side.direct
        else:
            state.count, state.before = state.count + 1, side[0]
        return True

    cdef bint code_run(self) noexcept nogil:
        cdef Side *side = &self.side
        cdef int cell = self.catalog.cell
        side.size = cell * (1 + code_uniform(&self.state.coder, self.catalog.longest // cell, side.size // cell - 1))
        side.right = code_uniform(&self.state.coder, self.catalog.overlaps.shape[0], side.right)
        side.direct = (1 << self.catalog.channels) - 1
        return self.finished() >= 0

    cdef void code_routes(self) noexcept nogil:
        cdef Coder *coder = &self.state.coder
        cdef SampleModel *model = &self.state.samples
        cdef int wanted = self.side.direct, channel
        cdef int64_t offset, most
        self.side.direct = 0
        for channel in range(self.catalog.channels if self.catalog.channels > 1 else 0):
            if code_bit(coder, &model.direct[self.side.hard >> channel & 1], wanted >> channel & 1, 5):
                self.side.direct |= 1 << channel
        for channel in range(self.catalog.channels if self.catalog.mode == NEAR_LOSSLESS else 0):
            offset = self.state.before.offsets[channel]
            most = LARGEST_OFFSET // (2 * self.catalog.rulers[channel].tolerance + 1)
            if not self.side.direct >> channel & 1:
                if code_bit(coder, &model.moved, self.side.offsets[channel] != offset, 4):
                    offset = stepped(offset, code_wide_signed(coder, self.side.offsets[channel] - offset), 1)
            self.side.offsets[channel] = clamp(offset, -most, most)

    cdef int finished(self) noexcept nogil:
        return self.catalog.overlaps[self.side.left] + self.side.size - self.catalog.overlaps[self.side.right]

    cdef int direct_count(self, int channel) noexcept nogil:
        if self.side.direct >> channel & 1:
            return self.finished()
        return self.catalog.overlaps[self.side.left] * (self.side.hard >> channel & 1)

    cdef void code_samples(self) noexcept nogil:
        cdef Coder *coder = &self.state.coder
        cdef SampleModel *model = &self.state.samples
        cdef int channel, count
        cdef int64_t *samples
        for channel in range(self.catalog.channels):
            samples, count = &self.samples[channel, 0], self.direct_count(channel)
            if count:
                code_direct(
                    coder, &model.residues, &model.tracks[channel], &self.side.courses[channel],
                    self.catalog.rulers[channel].tolerance, samples, count,
                )
            if not self.side.direct >> channel & 1:
                model.tracks[channel].warm = False
                if self.catalog.mode == NEAR_LOSSLESS:
                    code_residues(
                        coder, &model.corrections, &model.trails[channel], samples + count, self.finished() - count
                    )

    cdef bint code_transformed(self) noexcept nogil:
        cdef Coder *coder = &self.state.coder
        cdef Side *side = &self.side
        cdef Side *before = &self.state.before
        cdef int channel, band
        if not self.code_shape():
            return False
        cdef int bands = self.catalog.band_counts[side.length]
        side.size = self.catalog.lengths[side.length]
        if self.catalog.mixed:
            self.code_routes()
        if self.catalog.mode == LOSSLESS:
            if code_bit(coder, &self.state.same_shifts, side.shift == before.shift == side.fold_shift, 4):
                side.shift = side.fold_shift = before.shift
            else:
                side.shift = code_uniform(coder, 24, side.shift)
                side.fold_shift = code_uniform(coder, 24, side.fold_shift)
        self.code_stereo()
        for channel in range(self.catalog.channels):
            if self.catalog.mode == PERCEPTUAL:
                self.code_levels(channel)
            else:
                side.tops[channel] = 0 if side.direct >> channel & 1 else bands
        if self.catalog.mode == PERCEPTUAL:
            if self.state.count:
                side.gain = before.gain + code_signed(coder, &self.state.gain, side.gain - before.gain)
                side.gain = clamp(side.gain, -256, 255)
            else:
                side.gain = <int>code_uniform(coder, 512, side.gain + 256) - 256
            self.catalog.mask(side.length, side.levels, side.steps)
            for channel in range(self.catalog.channels):
                for band in range(bands):
                    side.steps[channel][band] = clamp(side.steps[channel][band] + 2 * side.gain, 0, MAX_LEVEL)
        for channel in range(self.catalog.channels):
            self.spent[channel] = -bits_written(coder)
            self.code_channel(channel)
            self.spent[channel] += bits_written(coder)
        return True

    cdef bint code_shape(self) noexcept nogil:
        cdef Coder *coder = &self.state.coder
        cdef Side *side = &self.side
        cdef int64_t node = self.state.start // self.catalog.cell
        cdef int shortest = self.catalog.shortest, last = self.state.before.length, index, first = 0, end, rights
        cdef int left = self.catalog.overlaps[side.left], count = self.catalog.lengths.shape[0]

        # Strides grow with length, so the lengths that may start here form one run.
        while first < count and self.catalog.lengths[first] < left + self.catalog.overlaps[shortest]:
            first += 1
        end = first
        while end < count and not node & self.catalog.alignment[end]:
            end += 1
        if end == first:
            return False
        if self.state.count and first <= last < end and 2 * left <= self.catalog.lengths[last] and (
            count > 1 or self.catalog.overlaps.shape[0] - shortest > 1
        ):
            if code_bit(coder, &self.state.repeat, side.length == last and side.right == side.left, 3):
                side.length, side.right = last, side.left
                return True
        side.length = first + code_uniform(coder, end - first, side.length - first)
        rights = 0
        for index in range(shortest, self.catalog.overlaps.shape[0]):
            rights += left + self.catalog.overlaps[index] <= self.catalog.lengths[side.length]
        side.right = shortest + code_uniform(coder, rights, side.right - shortest)
        return True

    cdef void code_stereo(self) noexcept nogil:
        cdef int pair, band, value, change
        for pair in range(self.catalog.channels // 2):
            if self.side.direct >> 2 * pair & 3:
                memset(self.side.stereo[pair], 0, MAX_BANDS * sizeof(int))
                continue
            value = self.state.before.stereo[pair][0]
            for band in range(self.catalog.band_counts[self.side.length]):
                change = self.side.stereo[pair][band] - value
                if self.catalog.mode != LOSSLESS:
                    change = ((change + ANGLES // 2) & (ANGLES - 1)) - ANGLES // 2
                value += code_signed(&self.state.coder, &self.state.stereo, change)
                value = clamp(value, -32, 32) if self.catalog.mode == LOSSLESS else value & (ANGLES - 1)
                self.side.stereo[pair][band] = value

    cdef void code_levels(self, int channel) noexcept nogil:
        cdef Coder *coder = &self.state.coder
        cdef Side *side = &self.side
        cdef Side *before = &self.state.before
        cdef int bands = self.catalog.band_counts[side.length], resolution = self.catalog.resolution
        cdef const int *edges = &self.catalog.edges[side.length, 0]
        cdef const int *old_edges = &self.catalog.edges[before.length, 0]
        cdef int64_t length = self.catalog.lengths[side.length], old_length = self.catalog.lengths[before.length]
        cdef const float *wanted = self.wanted_levels + channel * MAX_BANDS if coder.writing else NULL
        cdef int *levels = side.levels[channel]
        cdef int band, old = 0, guess, model = 0, last_model = 0, change = 0
        cdef bint has_earlier = before.tops[channel] > 0, has_beside = channel and side.tops[channel - 1] > 0
        cdef bint surprised = False
        cdef int64_t centre
        cdef double gap
        if code_bit(coder, &self.state.full_band, side.tops[channel] == bands, 3):
            side.tops[channel] = bands
        else:
            side.tops[channel] = code_uniform(coder, bands, side.tops[channel])
        memset(levels, 0, bands * sizeof(int))
        for band in range(side.tops[channel]):
            # The model is the same frequency in the segment before, or else in the channel before.
            if has_earlier:
                centre = (edges[band] + edges[band + 1]) * old_length
                while old + 1 < before.tops[channel] and 2 * old_edges[old + 1] * length <= centre:
                    old += 1
                model = before.levels[channel][old]
            elif has_beside:
                model = side.levels[channel - 1][min(band, side.tops[channel - 1] - 1)]
            if band == 0 and not (has_earlier or has_beside):
                if coder.writing:
                    change = min(<int>(wanted[0] / resolution + 0.5), MAX_LEVEL // resolution)
                levels[0] = resolution * code_uniform(coder, MAX_LEVEL // resolution + 1, change)
                continue
            if band == 0:
                guess = model
            elif has_earlier or has_beside:
                guess = (3 * levels[band - 1] + 4 * model - 3 * last_model + 2) >> 2
            else:
                guess = levels[band - 1]
            if coder.writing:
                gap = (wanted[band] - guess) / resolution
                change = <int>(fabs(gap) + ROUNDS_UP) * (-1 if gap < 0 else 1)
            change = code_signed(coder, &self.state.level[has_earlier + 2 * surprised], change)
            surprised = change < -1 or change > 1
            levels[band], last_model = clamp(guess + resolution * change, 0, MAX_LEVEL), model

    cdef void stretch(self, int channel, int first, int end) noexcept nogil:
        cdef int64_t length = self.catalog.lengths[self.side.length], total
        cdef int64_t ratio = (<int64_t>self.catalog.lengths[self.state.before.length] << 16) // length
        cdef const uint32_t *old = &self.marks[~self.state.count & 1, channel, BEFORE]
        cdef uint32_t *line = &self.spare[1, BEFORE]
        cdef int k, index, source, group = max(ratio >> 16, 1)
        for k in range(max(first - BEFORE, 0), end + AFTER):
            source, total = k * ratio >> 16, 0
            for index in range(source, source + group if k < length else source):
                total += old[index]
            line[k] = <uint32_t>(total // group if group > 1 else total)

    cdef void code_channel(self, int channel) noexcept nogil:
        cdef Side *side = &self.side
        cdef const int *edges = &self.catalog.edges[side.length, 0]
        cdef int length = self.catalog.lengths[side.length], band, first, end, k, level, fill = 4
        cdef int past = 0 if not self.state.count else 1 if side.length == self.state.before.length else 2
        cdef int turn = self.state.count & 1
        cdef int64_t evidence
        cdef Scan scan
        memset(&scan, 0, sizeof(Scan))
        scan.values, scan.marks = &self.values[channel, 0], &self.marks[turn, channel, BEFORE]
        scan.earlier = &self.marks[1 - turn, channel, BEFORE] if past == 1 else &self.spare[past >> 1, BEFORE]
        scan.beside = &self.marks[turn, channel - 1, BEFORE] if channel else &self.spare[0, BEFORE]
        scan.weights = self.state.coefficients.weights[2 * past + (channel > 0)]
        scan.targets = self.targets + channel * length if self.targets else NULL
        scan.has_envelope = self.catalog.mode == PERCEPTUAL
        scan.scale, scan.slope, scan.gain = 256, self.slope, 1 / self.catalog.step
        for band in range(side.tops[channel]):
            first, end = edges[band], edges[band + 1]
            if scan.has_envelope:
                level = clamp(side.levels[channel][band] - side.steps[channel][band], -64, 160)
                scan.scale = (powers[level & 7] << ((level + 64) >> 3)) >> 8
                level = clamp((2 * level + log8(end - first) + 16) >> 2, 0, 15)
                if scan.targets:
                    scan.gain = 1 / amplitude(side.steps[channel][band])
            else:
                if past == 2:
                    self.stretch(channel, first, end)
                evidence = scan.fast * (end - first) >> 4
                for k in range(first, end):
                    evidence += <int64_t>scan.earlier[k] + scan.beside[k]
                level = 7 if band == 0 else min(log8(evidence + 4) >> 3, 17) - 2
            if code_bit(&self.state.coder, &self.state.active[level], self.worth_coding(&scan, first, end), 4):
                if past == 2 and scan.has_envelope:
                    self.stretch(channel, first, end)
                code_band(&self.state.coder, &self.state.coefficients, &scan, first, end)
                if scan.has_envelope:
                    side.fills[channel][band] = fill = self.code_fill(&scan, first, end, fill)
            else:
                skip_band(&scan, first, end)
                side.fills[channel][band] = -1
        skip_band(&scan, edges[side.tops[channel]], length)
        memset(scan.marks + length, 0, AFTER * sizeof(uint32_t))

    cdef bint worth_coding(self, const Scan *scan, int first, int end) noexcept nogil:
        cdef int k, count = 0
        cdef double size, saved = 0
        if not self.state.coder.writing:
            return False
        for k in range(first, end):
            if not scan.targets:
                count += scan.values[k] != 0
                continue
            size = fabs(scan.targets[k]) * scan.gain
            if size > SURELY_KEPT:
                return True
            if size > NONZERO:
                count += 1
                saved += 2 * size - 1
        if not scan.targets or not count:
            return count > 0
        return saved > scan.slope * count * (log2(<double>(end - first) / count) + 2)

    cdef int code_fill(self, const Scan *scan, int first, int end, int fill) noexcept nogil:
        cdef int k, zeros = 0, change = 0
        cdef double energy = 1e-300
        for k in range(first, end):
            zeros += scan.values[k] == 0
        if zeros < self.catalog.fill_zeros:
            return fill
        if scan.targets:
            for k in range(first, end):
                energy += scan.targets[k] * scan.targets[k] * (scan.values[k] == 0)
            energy *= 4 * scan.gain * scan.gain / zeros
            change = <int>min(max(floor(1 - log2(energy + 1e-9)), 0), NO_FILL) - fill
        return clamp(fill + code_signed(&self.state.coder, &self.state.fill, change), 0, NO_FILL)
