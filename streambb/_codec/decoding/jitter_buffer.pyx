"""The binding to the C library's receiver."""

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t, int64_t, uint8_t

from streambb._engine.realtime cimport Producer
from ..bitstream.parsed cimport ParsedHeader

import numpy as np

from streambb._core.errors import FormatError

cdef extern from "api/receiver.h" nogil:
    ctypedef struct sbb_receiver_settings:
        double delay_ms, max_delay_ms, headroom_ms

    ctypedef struct sbb_info:
        size_t memory
        const char *cause

    ctypedef struct sbb_reception:
        int64_t received, late, lost, recovered, repeated, foreign, restarts, concealed, skipped
        int32_t delay
        bint ended

    ctypedef struct sbb_jitter_buffer:
        int64_t end

    ctypedef struct sbb_receiver:
        sbb_jitter_buffer buffer

    int sbb_inspect_receiver(const void *header, size_t size, const sbb_receiver_settings *settings, sbb_info *info)
    int sbb_setup_receiver(
        const void *header, size_t size, const sbb_receiver_settings *settings, void *memory, size_t memory_size,
        sbb_receiver **receiver,
    )
    int sbb_deliver(sbb_receiver *receiver, const void *packet, size_t size)
    void sbb_play(sbb_receiver *receiver, double *samples, int32_t frames)
    int sbb_set_delay(sbb_receiver *receiver, double delay_ms)
    sbb_reception sbb_get_reception(const sbb_receiver *receiver)
    int64_t sbb_prepare_to_drain(sbb_jitter_buffer *buffer)
    int64_t sbb_position(const sbb_jitter_buffer *buffer)

cdef object empty = np.empty
cdef double HEADROOM_MS = 20_000  # so that a program may push a long stretch before it reads


@cython.final
cdef class JitterBuffer(Producer):
    cdef sbb_receiver *receiver
    cdef uint8_t[::1] block
    cdef int channels
    cdef readonly size_t memory
    cdef public bint lent  # an audio thread is playing it, so Python must not

    def __init__(self, ParsedHeader header not None, double delay_ms, double max_delay_ms):
        cdef sbb_receiver_settings settings = sbb_receiver_settings(delay_ms, max_delay_ms, HEADROOM_MS + delay_ms)
        cdef const char *record = header.record
        cdef sbb_info info
        if sbb_inspect_receiver(record, len(header.record), &settings, &info):
            raise FormatError(f"the header cannot be used: {info.cause.decode()}")
        self.channels, self.memory, self.block = header.c.channels, info.memory, empty(info.memory, np.uint8)
        sbb_setup_receiver(record, len(header.record), &settings, &self.block[0], info.memory, &self.receiver)

    def set_delay(self, double delay_ms):
        """Returns False if there is no room for it."""
        return not sbb_set_delay(self.receiver, delay_ms)

    @property
    def counts(self):
        return sbb_get_reception(self.receiver)

    def push(self, bytes packet not None):
        cdef const uint8_t *data = packet
        cdef size_t size = len(packet)
        with nogil:
            sbb_deliver(self.receiver, data, size)  # if the queue is full it is lost, as on any full link
            if not self.lent:
                sbb_play(self.receiver, NULL, 0)

    cdef void produce(self, double *out, Py_ssize_t count) noexcept nogil:
        sbb_play(self.receiver, out, <int32_t>count)

    def read(self, Py_ssize_t count):
        samples = empty(count) if self.channels == 1 else empty((count, self.channels))
        cdef Py_buffer view
        PyObject_GetBuffer(samples, &view, PyBUF_WRITABLE)
        with nogil:
            self.produce(<double *>view.buf, count)
        PyBuffer_Release(&view)
        return samples

    def drain(self):
        cdef sbb_jitter_buffer *buffer = &self.receiver.buffer
        samples = self.read(sbb_prepare_to_drain(buffer))
        return samples[:max(len(samples) - max(sbb_position(buffer) - buffer.end, 0), 0)]
