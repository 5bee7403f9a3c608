"""Decodes packets as they come, with no clock: a gap is filled when the packet after it arrives."""

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int16_t, int64_t, uint8_t
from libc.string cimport memcpy

from .reader cimport DAMAGED, PacketReader
from ...bitstream.paced.syntax cimport NUMBERS, WHOLE, read_head

import numpy as np

from ..gaps import GapBudget
from streambb._core.errors import FormatError

FOREIGN = "a packet of {} bytes is damaged, or from another stream"
cdef object empty = np.empty
cdef enum:
    NEAR = 8  # a packet fewer than this many ahead is believed at once
    RUN = 3  # so many old packets in a row are a sender that has started again,
cdef double REORDERING_SECONDS = 0.25  # if they are older than this


cdef inline int ahead_of(int number, int64_t other) noexcept nogil:
    return <int16_t>(number - other)


@cython.final
cdef class PacketSequence:
    cdef PacketReader reader
    cdef bint flat  # the output has no axis for channels
    cdef int length, lead  # samples in an interval, and in the first one before the stream begins
    cdef double[:, ::1] interval
    cdef int64_t next  # the number of the interval to make next
    cdef int64_t position  # of the next sample to give, counted from the first interval's first
    cdef int64_t newest  # the number of the last packet decoded
    cdef bint joining, in_step, ended, guessing
    cdef bytes first  # packet 0
    cdef list doubted  # (number, packet), rising: too far off to believe yet
    cdef object budget
    cdef int64_t decoded, received  # in samples and in bytes
    cdef readonly int64_t faults, concealed

    def __init__(self, header, bint join):
        self.reader, self.flat, self.joining = PacketReader(header), header.channels == 1, join
        self.length, self.lead = header.interval, 2 * header.reach
        self.interval, self.doubted = np.zeros((header.interval, header.channels)), []
        self.budget = GapBudget(header.channels)
        self.begin(0)

    @property
    def memory(self):
        return self.reader.nbytes + self.interval.nbytes + RUN * self.reader.geometry.packet_bytes

    cdef void begin(self, int number) noexcept:
        self.reader.clear()
        self.next, self.newest, self.position = number, number - 1, max(<int64_t>number * self.length, self.lead)
        self.in_step, self.ended = True, False

    cdef void lose_step(self) noexcept nogil:
        self.faults += self.in_step
        self.in_step = False

    cdef object room(self, Py_ssize_t count):
        return empty(count) if self.flat else empty((count, self.interval.shape[1]))

    cdef Py_ssize_t give(self, int64_t end, uint8_t *out) noexcept nogil:
        # What the last interval made holds before `end`. Returns the bytes.
        cdef int64_t start = (self.next - 1) * self.length
        cdef Py_ssize_t count = min(end, start + self.length) - self.position
        if count <= 0:
            return 0
        memcpy(out, &self.interval[self.position - start, 0], count * self.interval.strides[0])
        self.position += count
        self.concealed += count * self.guessing
        return count * self.interval.strides[0]

    cdef Py_ssize_t guess(self, int64_t end, const uint8_t *packet, Py_ssize_t size, uint8_t *out) noexcept nogil:
        # `packet`, if given, is the one that starts at `end`.
        cdef Py_ssize_t done = self.give(end, out)
        while self.next * self.length < end:
            self.lose_step()
            self.next += 1
            self.guessing = not (
                packet
                and self.next * self.length == end
                and self.reader.recover(packet, size, (self.next - 1) & (NUMBERS - 1), &self.interval[0, 0])
            )
            if self.guessing:
                self.reader.conceal(&self.interval[0, 0])
            done += self.give(end, out + done)
        return done

    cdef object decode(self, bytes packet, int64_t number):
        # A packet is read before anything changes, and again if a gap's filling came between.
        cdef const uint8_t *data = packet
        cdef Py_ssize_t size = len(packet), done
        cdef int64_t start = number * self.length, before = self.position
        cdef int kept
        cdef bint gap
        samples = self.room(max(start + self.length - self.position, 0))
        cdef Py_buffer view
        PyObject_GetBuffer(samples, &view, PyBUF_WRITABLE)
        with nogil:
            kept = self.reader.read(data, size)
            if kept != DAMAGED:
                gap, done = number > self.next, self.guess(start, data, size, <uint8_t *>view.buf)
                if gap:
                    self.reader.read(data, size)
                self.reader.render(number & (NUMBERS - 1), &self.interval[0, 0])
                self.next, self.newest, self.guessing, self.in_step = number + 1, number, False, True
                self.ended = kept != WHOLE
                self.give(start + (kept if self.ended else self.length), <uint8_t *>view.buf + done)
        PyBuffer_Release(&view)
        if kept == DAMAGED:
            raise FormatError(FOREIGN.format(size))
        self.decoded, self.received = self.decoded + self.length, self.received + size
        if number == 0:
            self.first = packet
        return samples[:self.position - before] if self.ended else samples

    def push(self, bytes packet):
        cdef int number = read_head(self.reader.geometry, packet, len(packet)), ahead = ahead_of(number, self.next)
        cdef bint expected = 0 <= ahead < NEAR and not self.ended and not self.joining
        if number < 0 or not expected and self.reader.read(packet, len(packet)) == DAMAGED:
            raise FormatError(FOREIGN.format(len(packet)))
        if self.joining:
            self.begin(number)
            self.joining, ahead = False, 0
        if 0 <= ahead < NEAR and not self.ended:
            del self.doubted[:]
            return self.decode(packet, self.next + ahead)
        return self.doubt(packet, number)

    cdef object doubt(self, bytes packet, int number):
        cdef int ahead = ahead_of(number, self.newest), after
        if number == 0 and self.first is not None and (packet != self.first or self.ended and self.newest > 0):
            if not 0 <= ahead < NEAR and self.newest - ahead < NUMBERS or ahead < -NEAR or self.ended:
                return self.start_again([(0, packet)])
        if self.next - self.newest > 1 and 0 < ahead < self.next - self.newest:  # it was concealed
            self.newest += ahead
            return self.room(0)
        if ahead <= 0 and not self.ended and -ahead * self.length < REORDERING_SECONDS * self.reader.geometry.rate:
            return self.room(0)
        after = ahead_of(number, self.doubted[len(self.doubted) - 1][0]) if self.doubted else NEAR
        if after:
            self.doubted = [*(self.doubted if 0 < after < NEAR else ()), (number, packet)]
        ahead = ahead_of(self.doubted[0][0], self.next)
        if len(self.doubted) > 1 and not self.ended and ahead >= 0:
            if self.budget.pays_for(<int64_t>ahead * self.length, self.decoded, self.received):
                return self.accept(self.doubted)
        return self.start_again(self.doubted) if len(self.doubted) == RUN else self.room(0)

    cdef object start_again(self, list packets):
        self.lose_step()
        self.begin(packets[0][0])
        return self.accept(packets)

    cdef object accept(self, list packets):
        self.doubted = []
        return np.concatenate([self.decode(packet, self.next + ahead_of(n, self.next)) for n, packet in packets])

    def conceal(self, Py_ssize_t count):
        """Or, for a count of -1, the rest of the next interval."""
        if count < 0:
            count = (self.next + 1) * self.length - self.position
        samples = self.room(0 if self.ended else count)
        cdef int64_t end = self.position + len(samples)
        cdef Py_buffer view
        PyObject_GetBuffer(samples, &view, PyBUF_WRITABLE)
        with nogil:
            self.guess(end, NULL, 0, <uint8_t *>view.buf)
        PyBuffer_Release(&view)
        return samples
