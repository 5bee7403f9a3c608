"""Blends the STFTs by their weights, onto the rows and columns of the result."""

cimport cython
from libc.math cimport ceil, floor
from libc.stdint cimport int32_t, int64_t, uint64_t

from streambb._engine.kernel cimport SBB_PADDING, sbb_kernel, sbb_layer, sbb_row_map, sbb_run
from streambb._engine.scoring cimport active_kernel, flush_denormals, restore_denormals
from .stft cimport Frame, Stft

import numpy as np

from streambb._engine.dct import aligned_zeros

cdef double WIDE = 1.001  # bins; a row that is no wider is interpolated


@cython.final
cdef class RowMap:
    """How rows between these edges, in cycles per sample, are read from `size` bins. Bin k stretches from k to k + 1.

    A row has the mean of the bins that it covers, or with `peaks` the largest of those whose middles lie in it.
    """

    cdef sbb_row_map c
    cdef object tables  # what `c` points into

    def __init__(self, const double[::1] edges, int size, bint peaks):
        cdef int rows = edges.shape[0] - 1, lanes = active_kernel().lanes, row, k, count, run = -1
        cdef int32_t[::1] bins = np.zeros(rows + SBB_PADDING, np.int32), vectors = np.zeros(rows, np.int32)
        cdef float[::1] fractions = np.zeros(rows + SBB_PADDING, np.float32)
        cdef int32_t[:, ::1] runs = np.zeros((rows, 2), np.int32)
        cdef int covered = <int>(2 * size * (edges[rows] - edges[0])) + 1
        cdef float[::1] weights = aligned_zeros(covered + min(rows, covered) * (lanes + 2), np.float32)
        cdef Py_ssize_t used = 0
        cdef double low, high, place
        cdef bint wide
        for row in range(rows):
            low, high = 2 * size * edges[row], 2 * size * edges[row + 1]
            wide = high - low > WIDE
            if run < 0 or runs[run, 1] != wide:
                run += 1
            runs[run, 0], runs[run, 1] = runs[run, 0] + 1, wide
            if wide:
                bins[row], count = <int>low, <int>ceil(high) - <int>low
                vectors[row] = (count + lanes - 1) // lanes
                for k in range(bins[row], bins[row] + count):
                    if peaks:
                        weights[used + k - bins[row]] = low < k + 0.5 <= high
                    else:
                        weights[used + k - bins[row]] = (min(high, k + 1.0) - max(low, <double>k)) / (high - low)
                used += vectors[row] * lanes
            else:
                place = floor(high - 0.5) if peaks and floor(high - 0.5) + 0.5 > low else (low + high - 1) / 2
                place = min(max(place, 0.0), size - 1.0)
                bins[row] = min(<int>place, size - 2)
                fractions[row] = place - bins[row]
        self.tables = bins, fractions, vectors, weights, runs
        self.c = sbb_row_map(
            peaks, run + 1, <const sbb_run *>&runs[0, 0],
            bins[0] // 4, min(<int>(2 * size * edges[rows]) + 5, size) // 4,
            &bins[0], &fractions[0], &vectors[0], &weights[0],
        )


@cython.final
cdef class Layer:
    # The rows as painted by one window length and all the longer ones, at the last two frames of that length.
    cdef Stft stft
    cdef RowMap map
    cdef Layer longer
    cdef int shift  # its hop is ours times 2 to this power
    cdef float[:, ::1] painted, left  # for even frames, for odd frames, and what the longest window starts from
    cdef double scales[2]  # of `painted`
    cdef int64_t frames  # so far
    cdef float[::1] scratch

    def __init__(self, Stft stft, RowMap map, Layer longer, int rows, scratch):
        cdef int width = (rows + SBB_PADDING) // 16 * 16
        self.stft, self.map, self.longer, self.scratch = stft, map, longer, scratch
        self.painted, self.left = aligned_zeros(6 * width, np.float32).reshape(2, 3, width)
        self.left[2, :] = 1
        self.shift = (longer.stft.hop // stft.hop).bit_length() - 1 if longer else 0

    cdef void paint_through(self, int64_t last) noexcept nogil:
        while self.frames <= last:
            self.paint(self.frames)
            self.frames += 1

    cdef void paint(self, int64_t index) noexcept nogil:
        cdef const Frame *frame = self.stft.frame(index)
        cdef double own = frame.power_scale if self.map.c.peaks else frame.density_scale
        cdef double before[2]
        cdef int side, slot, between = index & ((1 << self.shift) - 1)
        cdef int64_t beside
        cdef sbb_layer layer
        layer.weights_before[1] = <float>between / (1 << self.shift)
        layer.weights_before[0] = 1 - layer.weights_before[1]
        for side in range(2):
            if self.longer is None:
                before[side] = 0
                layer.painted_before[side], layer.left_before[side] = &self.painted[2, 0], &self.left[2, 0]
            else:
                beside = (index >> self.shift) + (side if between else 0)
                self.longer.paint_through(beside)
                slot = beside & 1
                before[side] = self.longer.scales[slot]
                layer.painted_before[side] = &self.longer.painted[slot, 0]
                layer.left_before[side] = &self.longer.left[slot, 0]
        slot = index & 1
        self.scales[slot] = max(own, before[0], before[1], 1e-300)
        layer.scale = own / self.scales[slot]
        for side in range(2):
            layer.scales_before[side] = layer.weights_before[side] * before[side] / self.scales[slot]
        layer.map, layer.power, layer.next_power = &self.map.c, frame.power, self.stft.frame(index + 1).power
        layer.passed = NULL if self.stft.shorter is None else frame.passed
        layer.painted, layer.left = &self.painted[slot, 0], &self.left[slot, 0]
        self.stft.kernel.paint_rows(&layer, &self.scratch[SBB_PADDING])


cdef class Rasteriser:
    """Paints one strip of the spectrogram's rows.

    The power is interpolated linearly between frames. Column `j` is its mean over the `hop` samples around sample `j *
    hop`, times `gain`.
    """

    cdef const sbb_kernel *kernel
    cdef Layer shortest
    cdef int rows, hop
    cdef double gain
    cdef int64_t columns  # finished so far
    cdef int64_t frame  # the next to be added to the column under way
    cdef bint begun  # whether `sums` holds a part of that column
    cdef double[::1] sums

    def __init__(self, stfts, maps, int rows, int hop, double gain):
        """`stfts` go from the shortest window to the longest, and each has its `RowMap`."""
        scratch = aligned_zeros(max([stft.bins for stft in stfts]) + 2 * SBB_PADDING, np.float32)
        for stft, map in zip(stfts[::-1], maps[::-1]):
            self.shortest = Layer(stft, map, self.shortest, rows, scratch)
        self.kernel, self.rows, self.hop, self.gain = active_kernel(), rows, hop, gain
        self.sums = aligned_zeros(rows, np.float64)

    def start_at(self, int64_t column):
        """Leaves out the columns before this one. Call it before `paint`."""
        self.columns, self.frame = column, <int64_t>(max(column - 0.5, 0.0) * self.hop / self.shortest.stft.hop)
        cdef Layer layer = self.shortest
        cdef int64_t frame = self.frame
        while layer is not None:
            layer.frames = frame
            layer, frame = layer.longer, frame >> layer.shift

    def paint(self, double[:, :] out, int64_t first, int64_t frames, int64_t end):
        """Goes as far as so many frames of the shortest window allow, and puts column `first + i` in `out[i]`.

        `end` is the length of the signal once that is known, and otherwise 0.
        """
        if out.shape[1] != self.rows or self.rows > 1 and out.strides[1] != sizeof(double) or first > self.columns:
            raise ValueError("the array does not fit the strip")
        cdef uint64_t saved
        cdef double *column
        with nogil:
            saved = flush_denormals()
            while self.frame < frames and not (end and self.columns > end // self.hop):
                column = &out[self.columns - first, 0] if self.columns - first < out.shape[0] else &self.sums[0]
                self.add_frame(column, end)
            restore_denormals(saved)

    cdef void add_frame(self, double *column, int64_t end) noexcept nogil:
        cdef double step = self.shortest.stft.hop, time = self.frame * step
        cdef double low = max((self.columns - 0.5) * self.hop, 0.0), high = (self.columns + 0.5) * self.hop
        if end:
            high = min(high, <double>end)
        cdef double weight = (triangle_area((high - time) / step) - triangle_area((low - time) / step)) * step
        cdef int slot = self.frame & 1
        self.shortest.paint_through(self.frame)
        self.kernel.add_rows(
            &self.shortest.painted[slot, 0], weight / (high - low) * self.gain * self.shortest.scales[slot], self.rows,
            &self.sums[0] if self.begun else NULL, column if time >= high else &self.sums[0],
        )
        self.begun = time < high
        if self.begun:
            self.frame += 1
        else:
            self.columns, self.frame = self.columns + 1, <int64_t>(high / step)


cdef inline double triangle_area(double place) noexcept nogil:
    # Under the triangle from -1 to 1, to the left of `place`.
    place = min(max(place, -1.0), 1.0)
    return (1 + place) ** 2 / 2 if place < 0 else 1 - (1 - place) ** 2 / 2
