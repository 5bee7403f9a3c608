"""Bindings to the C library's decoder, for streams and for packets. Each allocates all its memory when it is made."""

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t, int64_t, uint64_t, uint8_t
from libc.string cimport memcpy

from ..bitstream.library cimport DAMAGED, TOO_SHORT, Header, Span, Status, span_of
from ..bitstream.parsed cimport ParsedHeader

import numpy as np

from streambb._core.errors import FormatError

cdef extern from "api/decoder.h" nogil:
    ctypedef enum sbb_transport:
        SBB_STREAM
        SBB_PACKETS
        SBB_JOINED_PACKETS

    ctypedef struct sbb_info:
        size_t memory

    ctypedef struct sbb_progress:
        int64_t start, position, concealed, unfilled, faults
        bint ended

    ctypedef struct sbb_scanner:
        uint64_t offset
        bint stops_at_next

    ctypedef struct sbb_budget:
        pass

    ctypedef struct sbb_timeline:
        sbb_budget budget

    ctypedef struct sbb_stream:
        sbb_timeline timeline
        bint last, cut_off, is_followed, stops_at_attachments
        Span waiting, attachment
        sbb_scanner scanner

    ctypedef struct sbb_decoder:
        sbb_stream *stream

    Status sbb_inspect(const void *header, size_t size, sbb_transport transport, sbb_info *info)
    Status sbb_setup(const void *header, size_t size, sbb_transport, void *memory, size_t room, sbb_decoder **decoder)
    size_t sbb_write(sbb_decoder *decoder, const void *data, size_t size)
    void sbb_end(sbb_decoder *decoder)
    Status sbb_push(sbb_decoder *decoder, const void *packet, size_t size)
    Status sbb_conceal(sbb_decoder *decoder, int32_t frames)
    int32_t sbb_read(sbb_decoder *decoder, const double **samples)
    sbb_progress sbb_get_progress(const sbb_decoder *decoder)
    const char *sbb_explain(Status status)
    void sbb_skip_ahead(sbb_stream *stream)


cdef object empty = np.empty


cdef int check(Status status) except -1:
    if status < 0:
        raise FormatError(sbb_explain(status).decode())
    return 0


cdef class Reader:
    cdef sbb_decoder *decoder
    cdef object reals  # the array that holds the decoder's memory
    cdef const double *first  # the start of that array
    cdef readonly ParsedHeader header
    cdef readonly size_t memory

    cdef int set_up(self, ParsedHeader header, sbb_transport transport) except -1:
        cdef const char *record = header.record
        cdef sbb_info info
        check(sbb_inspect(record, len(header.record), transport, &info))
        self.header, self.memory, self.reals = header, info.memory, empty(info.memory // sizeof(double) + 1)
        cdef double[::1] reals = self.reals
        self.first = &reals[0]
        return check(sbb_setup(record, len(header.record), transport, &reals[0], info.memory, &self.decoder))

    @property
    def faults(self):
        return sbb_get_progress(self.decoder).faults

    @property
    def concealed(self):
        return sbb_get_progress(self.decoder).concealed

    @property
    def unfilled(self):
        return sbb_get_progress(self.decoder).unfilled

    @property
    def ended(self):
        return sbb_get_progress(self.decoder).ended


@cython.final
cdef class StreamReader(Reader):
    cdef bytearray waiting
    cdef Py_ssize_t taken  # the bytes of `waiting` that the decoder has taken

    def __init__(self, ParsedHeader header not None, StreamReader before=None):
        """If it follows a stream, it inherits the budget for gaps, so that many tiny streams cannot fill a disk."""
        self.set_up(header, SBB_STREAM)
        if before is not None:
            self.decoder.stream.timeline.budget = before.decoder.stream.timeline.budget
        self.decoder.stream.stops_at_attachments = self.decoder.stream.scanner.stops_at_next = True
        self.waiting = bytearray()

    @property
    def start(self):
        cdef int64_t start = sbb_get_progress(self.decoder).start
        return None if start < 0 else start

    @property
    def position(self):
        return sbb_get_progress(self.decoder).position

    @property
    def cut_off(self):
        return self.decoder.stream.cut_off

    @property
    def is_followed(self):
        """Whether it has stopped at the header of another stream."""
        return self.decoder.stream.is_followed

    def rest(self):
        """The bytes that it has been fed and has not decoded."""
        cdef Span held = self.decoder.stream.waiting
        return held.data[:held.size] + self.waiting[self.taken:]

    def skip_ahead(self):
        sbb_skip_ahead(self.decoder.stream)

    def feed(self, data):
        del self.waiting[:self.taken]
        self.taken = 0
        self.waiting += data

    def next(self, bint final):
        """Returns a view of samples (valid until the next call), a piece of the attachments, or None for more bytes."""
        cdef sbb_stream *stream = self.decoder.stream
        cdef const double *samples
        cdef int32_t count
        while True:
            with nogil:
                count = sbb_read(self.decoder, &samples)
            if count:
                first = samples - self.first
                return self.reals[first:first + count * self.header.c.channels].reshape(count, -1)
            if stream.attachment.data:
                return stream.attachment.data[:stream.attachment.size]
            if stream.is_followed:
                return None
            if self.taken < len(self.waiting):
                self.taken += sbb_write(self.decoder, <char *>self.waiting + self.taken, len(self.waiting) - self.taken)
            elif final and not stream.last:
                sbb_end(self.decoder)
            else:
                return None


@cython.final
cdef class PacketReader(Reader):
    cdef bint is_flat

    def __init__(self, ParsedHeader header not None, bint join):
        self.set_up(header, SBB_JOINED_PACKETS if join else SBB_PACKETS)
        self.is_flat = header.is_flat

    def push(self, bytes packet not None):
        cdef const uint8_t *data = packet
        cdef size_t size = len(packet)
        cdef const double *samples = NULL
        cdef Status status
        cdef int32_t count
        with nogil:
            status = sbb_push(self.decoder, data, size)
            count = sbb_read(self.decoder, &samples)
        if status == TOO_SHORT:
            raise FormatError(f"a packet of {size} bytes is too short")
        if status == DAMAGED:
            raise FormatError(f"a packet of {size} bytes is damaged, or from another stream")
        check(status)
        return self.gather(samples, count)

    def conceal(self, int32_t count):
        """Runs PLC for `count` frames, or for one packet's worth if `count` is -1."""
        cdef const double *samples = NULL
        check(sbb_conceal(self.decoder, count))
        with nogil:
            count = sbb_read(self.decoder, &samples)
        return self.gather(samples, count)

    cdef object gather(self, const double *samples, int32_t count):
        # Copies these samples, and all that the decoder has after them, into one array.
        cdef int channels = self.header.c.channels
        cdef list parts = []
        cdef Py_buffer view
        while True:
            part = empty(count) if self.is_flat else empty((count, channels))
            if not count:
                return part
            PyObject_GetBuffer(part, &view, PyBUF_WRITABLE)
            with nogil:
                memcpy(view.buf, samples, view.len)
                count = sbb_read(self.decoder, &samples)
            PyBuffer_Release(&view)
            if not count:
                return np.concatenate([*parts, part]) if parts else part
            parts.append(part)


cdef extern from "bitstream/records.h" nogil:
    ctypedef struct sbb_parcel:
        int flags
        int64_t start

    ctypedef enum sbb_found:
        SBB_FOUND_NOTHING_YET
        SBB_FOUND_DAMAGE
        SBB_FOUND_HEADER
        SBB_FOUND_PARCEL
        SBB_FOUND_NEXT_STREAM

    sbb_scanner sbb_scanner_for(const Header *header)
    sbb_found sbb_next_record(sbb_scanner *scanner, Span *data, bint last, sbb_parcel *parcel)


cdef class Scanner:
    """Finds the parcels in a part of a stream, without decoding them."""

    cdef sbb_scanner scanner
    cdef bytearray waiting
    cdef readonly bint is_followed  # it has stopped at the header of another stream

    def __init__(self, ParsedHeader header not None):
        self.scanner, self.waiting = sbb_scanner_for(&header.c), bytearray()
        self.scanner.stops_at_next = True

    def scan(self, data, bint last):
        """The offset, the flags and the position of each parcel that these bytes complete. Damage has flags of -1."""
        self.waiting += data
        cdef Span rest = span_of(self.waiting)
        cdef sbb_parcel parcel
        cdef sbb_found found = SBB_FOUND_HEADER
        parcels = []
        while found not in (SBB_FOUND_NOTHING_YET, SBB_FOUND_NEXT_STREAM):
            offset = self.scanner.offset
            found = sbb_next_record(&self.scanner, &rest, last, &parcel)
            if found == SBB_FOUND_PARCEL:
                parcels.append((offset, parcel.flags, parcel.start))
            elif found == SBB_FOUND_DAMAGE:
                parcels.append((offset, -1, -1))
        self.is_followed = found == SBB_FOUND_NEXT_STREAM
        del self.waiting[:len(self.waiting) - rest.size]
        return parcels


cdef extern from "common/gap_budget.h" nogil:
    enum:
        SBB_MAX_GAP

    sbb_budget sbb_full_budget(int channels)
    void sbb_earn(sbb_budget *budget, int64_t frames, int64_t size)
    bint sbb_pay_for(sbb_budget *budget, int64_t gap)


MAX_GAP = SBB_MAX_GAP


cdef class GapBudget:
    """The C library's budget for concealing gaps, for the readers of other formats."""

    cdef sbb_budget budget
    cdef int64_t decoded, received

    def __init__(self, int channels):
        self.budget = sbb_full_budget(channels)

    def pays_for(self, int64_t gap, int64_t decoded, int64_t received):
        """Whether the budget covers a gap of this many frames. `decoded` frames and `received` bytes are totals."""
        sbb_earn(&self.budget, max(decoded - self.decoded, 0), max(received - self.received, 0))
        self.decoded, self.received = decoded, received
        return sbb_pay_for(&self.budget, gap)
