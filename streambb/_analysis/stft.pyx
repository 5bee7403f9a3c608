# build: -O3
"""One window length of the spectrogram: its frames, and where they beat the shorter windows."""

from libc.math cimport ceil, fabs, sqrt
from libc.stdint cimport uint64_t

from streambb._engine.kernel cimport SBB_PADDING, sbb_choice, sbb_power_scratch
from streambb._engine.scoring cimport active_kernel, flush_denormals, restore_denormals
from .spectra cimport density_scale, gain_for, power_scale

import numpy as np

from streambb._engine.dct import aligned_zeros
from .spectra import power_plan

# A child frame's weight falls to zero at this many parent lengths from the parent's centre. The children's squared
# windows then add up to about the parent's, so both sides of the comparison hold the same energy.
cdef double REACH = 0.32


cdef object padded_rows(Py_ssize_t rows, Py_ssize_t count):
    cdef Py_ssize_t width = (count + 15) // 16 * 16 + 2 * SBB_PADDING
    return aligned_zeros(rows * width, np.float32).reshape(rows, width)


cdef float *row_of(float[:, ::1] rows, Py_ssize_t index) noexcept:
    return &rows[index % rows.shape[0], SBB_PADDING]


cdef class Stft:
    def __init__(
        self, Store store, channels, int length, int hop, int bins, bonus, Stft shorter, latency, int longest, int step
    ):
        """`channels` is a range of the store's. The next four are a `Window`, whose length is under 24 hops.

        A frame is kept until the `longest` window has passed it, if the store grows by at most `step` at a time.
        """
        self.kernel, self.store = active_kernel(), store
        self.first_channel, self.channels = channels.start, len(channels)
        self.length, self.hop, self.bins, self.shorter, self.latency = length, hop, bins, shorter, latency or 0
        # Only the next longer window reads the costs and the savings, so their rings are short and stay in the cache.
        cdef int needed = (longest + step) // hop + 4, turns = max(needed // ((2 * length + step) // hop + 4), 1), index
        cdef int compared = (needed + turns - 1) // turns
        self.held = compared * turns
        cdef float[:, ::1] powers = padded_rows(self.held, bins), costs = padded_rows(compared, bins // 2)
        cdef float[:, ::1] passes = padded_rows(self.held if shorter else 1, bins // 4)
        cdef float[:, ::1] savings = padded_rows(compared if shorter else 1, bins // 4)
        cdef unsigned char[::1] frames = aligned_zeros(self.held * sizeof(Frame), np.uint8)
        self.frames, self.buffers = <Frame *>&frames[0], (frames, powers, passes, costs, savings)
        for index in range(self.held):
            self.frames[index] = Frame(
                row_of(powers, index), row_of(passes, index), row_of(costs, index), row_of(savings, index), 0, 0, 0
            )
        self.window = aligned_zeros(bins, np.float32)
        self.plan = power_plan(bins, self.kernel.lanes)
        self.scratch = aligned_zeros(sbb_power_scratch(&self.plan.c) + bins + 10 * SBB_PADDING, np.float32)
        self.bonus = np.pad(bonus, (0, SBB_PADDING)).astype(np.float32)

    cpdef int64_t frames_in(self, int64_t samples, bint last) noexcept:
        """How many frames are known from so many samples. With `last`, they reach to the end of the signal or past."""
        if last:
            return (samples + self.hop - 1) // self.hop + 1 if samples else 0
        cdef int64_t whole = (samples - (self.length + 1) // 2) // self.hop + 1 if samples >= self.length else 0
        cdef int64_t overdue = samples - self.latency + self.hop
        return max(whole, overdue // self.hop + 1) if self.latency and overdue >= 0 else whole

    cdef int64_t end_of(self, int64_t index) noexcept nogil:
        # The picture is interpolated, so a frame is first needed just after the time of the frame before it.
        cdef int64_t end = max(index * self.hop + (self.length + 1) // 2, <int64_t>self.length)
        return min(end, (index - 1) * self.hop + self.latency) if self.latency else end

    cdef Frame *frame(self, int64_t index) noexcept nogil:
        return &self.frames[index % self.held]

    def transform(self, bint last):
        """Finds the spectra of the frames that the store now allows. Each length may do so on its own thread."""
        cdef int64_t count = self.frames_in(self.store.end, last)
        cdef uint64_t saved
        with nogil:
            saved = flush_denormals()
            while self.transformed < count:
                self.transform_frame(self.transformed)
                self.transformed += 1
            restore_denormals(saved)

    def choose(self):
        """Compares the new frames with the shorter window's, which must have been through both stages."""
        cdef uint64_t saved
        with nogil:
            saved = flush_denormals()
            while self.chosen < self.transformed:
                if self.shorter is not None:
                    self.choose_frame(self.chosen)
                self.chosen += 1
            restore_denormals(saved)

    cdef void transform_frame(self, int64_t index) noexcept nogil:
        cdef int64_t end = min(self.end_of(index), self.store.end)
        cdef int span = min(end, <int64_t>self.length), channel, k
        cdef Py_ssize_t column = end - span - self.store.origin
        cdef Frame *frame = self.frame(index)
        cdef float *power = frame.power
        cdef float *other = &self.scratch[sbb_power_scratch(&self.plan.c)]
        cdef double energy = 0
        for channel in range(self.first_channel, self.first_channel + self.channels):
            energy += self.kernel.energy(&self.store.rows[channel, column], span)
        cdef double gain = gain_for(sqrt(energy)), share = 1.0 / self.channels if energy else 0
        if span != self.window_span:
            self.window_span = span
            self.kernel.hann(span, &self.window[0])
        for channel in range(self.channels):
            self.kernel.power(
                &self.plan.c, &self.store.rows[self.first_channel + channel, column], &self.window[0], span, gain,
                &self.scratch[0], other if channel else power,
            )
            if channel:
                for k in range(self.bins):
                    power[k] += other[k]
        self.kernel.bin_costs(power, self.bins, frame.costs)
        frame.density_scale = share * density_scale(self.bins, span, gain)
        frame.power_scale = share * power_scale(self.bins, span, gain)
        frame.cost_scale = sqrt(sqrt(frame.density_scale))

    cdef void choose_frame(self, int64_t index) noexcept nogil:
        cdef const Frame *frame = self.frame(index)
        cdef int64_t needed = self.end_of(index), end = min(needed, self.store.end)
        cdef double middle = end - min(end, <int64_t>self.length) / 2.0, nominal = index * self.hop
        cdef sbb_choice choice
        cdef int k
        choice.patches, choice.costs, choice.bonus = self.bins // 4, frame.costs, &self.bonus[0]
        choice.savings, choice.passed = frame.savings, frame.passed
        self.shorter.gather(middle, needed, frame.cost_scale, &choice.inside)
        choice.nominal.count = 0
        # A bound moves the longest window by one hop, which does no harm.
        if fabs(middle - nominal) > (self.hop + 1 if self.latency else 1):
            self.shorter.gather(nominal, needed, frame.cost_scale, &choice.nominal)
        if choice.inside.count:
            self.kernel.choose_window(&choice, &self.scratch[0])
        else:  # at the start of a bounded stream, this window is no longer than the shorter one
            for k in range(-1, choice.patches + 1):
                choice.savings[k], choice.passed[k] = 0, 1

    cdef void gather(self, double middle, int64_t end, double scale, sbb_children *children) noexcept nogil:
        # The frames around `middle`, weighted so that together they cover the samples as a window of twice the length
        # does. None needs samples past `end`, so they are the same however the signal is cut into chunks.
        cdef double reach = 2 * REACH * self.length, total = 0, weight
        cdef int64_t index = <int64_t>max(ceil((middle - reach) / self.hop), 0.0)
        cdef const Frame *frame = self.frame(index)
        cdef int count = 0, child
        while index * self.hop < middle + reach and index < self.transformed and self.end_of(index) <= end:
            weight = (1 - ((index * self.hop - middle) / reach) ** 2) ** 2
            children.costs[count], children.savings[count], children.weights[count] = frame.costs, frame.savings, weight
            children.cost_weights[count] = weight * min(frame.cost_scale / max(scale, 1e-100), 1e15)
            total, count, index = total + weight, count + 1, index + 1
            frame = frame + 1 if frame + 1 < self.frames + self.held else self.frames
        children.count = count if total else 0
        for child in range(children.count):
            children.weights[child] /= total
            children.cost_weights[child] /= total
