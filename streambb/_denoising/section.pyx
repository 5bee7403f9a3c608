"""A part of one channel's pipeline, and the blocks that pass from one part to the next."""

cimport cython
from libc.stdint cimport INT64_MAX, uint64_t
from libc.string cimport memcpy

from streambb._engine.scoring cimport flush_denormals, restore_denormals
from .stage cimport PIECE, Signal, SignalBuffer, Stage, addresses_of

import numpy as np


@cython.final
cdef class Block:
    """Some samples of several signals, as (signals, frames), and the spectra of the noise that date from them."""

    cdef readonly object signals
    cdef readonly bint last
    cdef float[:, ::1] spectra
    cdef double[::1] levels

    def __init__(self, signals, bint last=False):
        self.signals, self.last = signals, last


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
        cdef const double[:, :] x = block.signals
        cdef Py_ssize_t count = x.shape[1], done = 0, part
        cdef int64_t first = self.given, first_in = self.spectra_taken, first_out = self.spectra_given
        # No more than `lag` samples are held back, so the room for them is seldom touched.
        cdef Py_ssize_t room = self.taken + count - first + 1
        cdef Block result = Block(np.empty((len(self.outlets), room)), block.last)
        cdef double[:, ::1] out = result.signals
        if self.noise_out is not None:
            result.spectra = np.empty((room // self.noise_out.hop + 2, self.noise_out.bins), np.float32)
            result.levels = np.empty(result.spectra.shape[0])
        with nogil:
            while done < count:
                part = min(count - done, self.due() - self.taken)
                take_spectra(self, block, first_in, self.taken + part)
                self.take(&x[0, done], x.strides[0] // sizeof(double), part)
                give(self, out, first, result, first_out)
                done += part
            if block.last:
                self.work(True)
                give(self, out, first, result, first_out)
        result.signals = result.signals[:, : self.given - first].copy()
        return result


cdef void take_spectra(Section section, Block block, int64_t first, int64_t end) noexcept nogil:
    cdef Py_ssize_t row
    if section.noise_in is None:
        return
    while section.spectra_taken * section.noise_in.hop <= end:
        row = section.spectra_taken - first
        section.noise_in.put_relative(section.spectra_taken, &block.spectra[row, 0], block.levels[row])
        section.spectra_taken += 1
    section.noise_in.end = end


cdef int give(Section section, double[:, ::1] out, int64_t first, Block block, int64_t first_spectrum) except -1 nogil:
    cdef Py_ssize_t index, row
    if section.given == section.finished:
        return 0
    for index in range(out.shape[0]):
        section.read(index, section.given, section.finished - section.given, &out[index, section.given - first])
    section.given = section.finished
    while section.noise_out is not None and section.spectra_given * section.noise_out.hop <= section.given:
        index, row = section.spectra_given - first_spectrum, section.noise_out.row_of(section.spectra_given)
        memcpy(&block.spectra[index, 0], &section.noise_out.ring[row, 0], section.noise_out.bins * sizeof(float))
        block.levels[index] = section.noise_out.levels[row]
        section.spectra_given += 1
    return 0
