"""A part of one channel's pipeline, and the blocks that pass from one part to the next."""

cimport cython
from libc.stdint cimport INT64_MAX, uint64_t
from libc.string cimport memcpy

from streambb._engine.scoring cimport flush_denormals, restore_denormals
from .stage cimport PIECE, Signal, SignalBuffer, Stage, addresses_of

import numpy as np

from .stage import allocate_together


@cython.final
cdef class Block:
    """Some samples of several signals, as (signals, frames), and the spectra of the noise that date from them."""

    cdef readonly bint last
    cdef double[:, ::1] samples
    cdef float[:, ::1] spectra
    cdef double[::1] levels
    cdef Py_ssize_t frames, rows  # that are filled

    def __init__(self, signals, bint last=False):
        self.samples, self.frames, self.last = signals, signals.shape[1], last

    @property
    def signals(self):
        return self.samples.base[:, : self.frames]

    cdef int reserve(self, Py_ssize_t frames, Noise noise) except -1:
        self.samples = grown(self.samples, self.frames, (self.samples.shape[0], frames), np.float64, 1)
        if noise is not None:
            rows = frames // noise.hop + 2
            self.spectra = grown(self.spectra if self.rows else None, self.rows, (rows, noise.bins), np.float32, 0)
            self.levels = grown(self.levels if self.rows else None, self.rows, (rows,), np.float64, 0)
        return 0


cdef object grown(old, Py_ssize_t filled, shape, dtype, int axis):
    new = np.empty(shape, dtype)
    if filled:
        part = (slice(None),) * axis + (slice(filled),)
        new[part] = old.base[part]
    return new


@cython.final
cdef class Section:
    def __init__(self, inlets, Noise noise_in, stages, outlets, Noise noise_out, latency):
        """The stages run after every `lag` samples of the inlets, and sooner if a sample would otherwise be late."""
        self.inlets, self.stages, self.outlets = tuple(inlets), tuple(stages), tuple(outlets)
        self.inlet_addresses, self.outlet_addresses = addresses_of(self.inlets), addresses_of(self.outlets)
        self.stage_addresses = addresses_of(self.stages)
        self.noise_in, self.noise_out = [None if each is None or each.given else each for each in (noise_in, noise_out)]
        self.step, self.latency = self.inlets[0].lag, INT64_MAX // 2 if latency is None else latency
        handed_on = [each for each in (*self.outlets, self.noise_out) if each is not None]
        self.lag = max([each.lag for each in handed_on])
        for each in handed_on:
            each.keep(self.lag + max(self.step, PIECE))
        allocate_together([*self.inlets, *[stage.output for stage in self.stages]])

    cdef int64_t due(self) noexcept nogil:
        return min(self.worked + self.step, max(self.finished + self.latency, self.taken + 1))

    cdef int take(self, const double *x, Py_ssize_t stride, Py_ssize_t count) except -1 nogil:
        cdef bint is_due = self.taken + count == self.due()
        cdef Py_ssize_t index
        for index in range(self.inlet_addresses.shape[0]):
            (<SignalBuffer><void *>self.inlet_addresses[index]).append(x + index * stride, count)
        self.taken += count
        return self.work(False) if is_due else 0

    cdef int work(self, bint over) except -1 nogil:
        cdef int64_t finished = self.taken, ready
        cdef Py_ssize_t index
        cdef uint64_t saved = flush_denormals()
        try:
            for index in range(self.stage_addresses.shape[0]):
                (<Stage><void *>self.stage_addresses[index]).advance(self.taken, over)
        finally:
            restore_denormals(saved)
        for index in range(self.outlet_addresses.shape[0]):
            ready = (<Signal><void *>self.outlet_addresses[index]).ready()
            finished = min(finished, ready)
        if self.noise_out is not None and not over:
            finished = min(finished, self.noise_out.end)
        self.worked, self.finished = self.taken, max(finished, self.finished)
        return 0

    cdef int read(self, int outlet, int64_t start, Py_ssize_t count, double *out) except -1 nogil:
        return (<Signal><void *>self.outlet_addresses[outlet]).read(start, count, out)

    def push(self, Block block):
        """Returns the block for the next section."""
        cdef Py_ssize_t count = block.frames, done = 0, part, spectra = 0
        cdef Block result = Block(np.empty((len(self.outlets), 0)), block.last)
        result.reserve(count + self.step, self.noise_out)
        with nogil:
            while done < count:
                part = min(count - done, self.due() - self.taken)
                spectra = take_spectra(self, block, spectra, self.taken + part)
                self.take(&block.samples[0, done], block.samples.shape[1], part)
                give(self, result)
                done += part
            if block.last:
                self.work(True)
                give(self, result)
        return result


cdef Py_ssize_t take_spectra(Section section, Block block, Py_ssize_t row, int64_t end) noexcept nogil:
    # Takes those that date from up to `end`, and returns the next row.
    if section.noise_in is None:
        return 0
    while section.spectra_taken * section.noise_in.hop <= end:
        section.noise_in.put_relative(section.spectra_taken, &block.spectra[row, 0], block.levels[row])
        section.spectra_taken, row = section.spectra_taken + 1, row + 1
    section.noise_in.end = end
    return row


cdef int give(Section section, Block block) except -1 nogil:
    cdef Py_ssize_t count = section.finished - section.given, index, row
    if not count:
        return 0
    if block.frames + count > block.samples.shape[1]:
        with gil:  # a stage that looks ahead has released a burst
            block.reserve(2 * block.frames + count, section.noise_out)
    for index in range(block.samples.shape[0]):
        section.read(index, section.given, count, &block.samples[index, block.frames])
    section.given, block.frames = section.finished, block.frames + count
    while section.noise_out is not None and section.spectra_given * section.noise_out.hop <= section.given:
        row = section.noise_out.row_of(section.spectra_given)
        memcpy(&block.spectra[block.rows, 0], &section.noise_out.ring[row, 0], section.noise_out.bins * sizeof(float))
        block.levels[block.rows] = section.noise_out.levels[row]
        section.spectra_given, block.rows = section.spectra_given + 1, block.rows + 1
    return 0
