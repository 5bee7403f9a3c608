"""The jitter buffer: which packets to believe, and when each is played.

Positions count samples from the first frame's first, so frame n begins at n times their length. The clock
counts the samples read.
"""

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport INT64_MAX, int64_t, uint8_t
from libc.string cimport memcmp, memcpy, memmove, memset

from streambb._engine.realtime cimport Producer
from streambb._engine.realtime cimport Ring
from .backlog cimport Backlog, clear_backlog, find_packet, keep_packet, unwrapped
from .decoder cimport NUMBERS, WHOLE, Reader, clear_reader, conceal_frame, continue_pause, make_reader
from .decoder cimport open_packet, parse_packet, read_head, recover, render
from .drift cimport HALF_TAPS, PHASES, Drift, interpolate, note_slack
from ...bitstream.library cimport DAMAGED
from ...bitstream.parsed cimport ParsedHeader
from ...bitstream.workspace cimport Memory

import numpy as np

cdef object empty = np.empty

cdef enum:
    KEPT = 2 * HALF_TAPS  # samples before the frame, for interpolation
    NEAR = 8  # packets
    RUN = 3  # packets that make a rival believable
    MAX_SLOTS = 1 << 14

cdef enum:  # why a packet was not played
    LATE
    REPEATED
    FOREIGN

cdef double HELD_SECONDS = 10  # beyond the delay
cdef double REORDERING_SECONDS = 0.25
cdef double PATIENCE_SECONDS = 0.2  # with only late packets, before the timeline moves back
cdef double RIVALRY_SECONDS = 0.5  # of silence, before a sender that was there all along takes over
cdef double EXCESS_SECONDS = 0.1, EXCESS_LASTING = 0.5  # lag that is cut out, and not resampled away
cdef double HEAD_START_SECONDS = 1  # the most lag that packets from before the first read may leave for good
cdef double FADE_SECONDS = 0.005


@cython.final
cdef class Playout(Producer):
    cdef Memory owner
    cdef Reader *reader
    cdef int length, channels, lead
    cdef double rate
    cdef int64_t margin  # the slack of a packet that is not delayed
    cdef int64_t allowed  # and with the head start

    cdef uint8_t[:, ::1] packets  # what the two backlogs point to
    cdef int64_t[:, ::1] labels
    cdef Backlog backlog
    cdef int64_t heard  # the clock when a packet last came in time; -1 before the first
    cdef int64_t tardy_first, tardy_since, tardy_until, tardy_count  # the new packets since then, which were all late
    cdef Backlog rival  # another sender, or ours after it started again
    cdef int64_t rival_since, unanswered  # its packets since our sender's last
    cdef int64_t overlapping  # our sender's packets since its first
    cdef int64_t rival_counts[3]  # to take back if it is believed
    cdef int strays  # packets in a row that fit neither

    cdef int64_t clock, position, wait  # `wait` samples of silence come before `position`
    cdef int phase
    cdef int64_t first, next  # frames: of this timeline, and to make next
    cdef int64_t missed  # frames guessed after the newest packet; they are lost only if a newer one comes
    cdef double[:, ::1] line  # the samples kept, and then frame `next` - 1
    cdef int64_t end  # the position where the stream ends, once that frame is made
    cdef double[:, ::1] tail  # how the old timeline would have gone on
    cdef int fade, fading
    cdef Drift drift
    cdef int64_t least_slack, least_since

    cdef Ring mailbox  # while an audio thread plays: the packets pushed since its last visit, each after its size
    cdef uint8_t[::1] letter

    cdef int64_t counts[3]
    cdef readonly int64_t lost, concealed, recovered, restarts
    cdef int64_t dropped  # in 1/PHASES

    def __init__(self, ParsedHeader parsed not None, int64_t delay):
        header, self.owner = &parsed.c, Memory()
        make_reader(self.owner.measuring(), header)
        self.reader = make_reader(self.owner.filling(), header)
        self.length, self.lead = header.frame_length, 2 * header.reach
        self.channels, self.rate = header.channels, header.rate
        self.margin = self.allowed = delay - self.lead
        slots = min(1 << int((delay + HELD_SECONDS * self.rate) / self.length).bit_length(), MAX_SLOTS)
        self.packets = np.zeros((2, slots * header.most_bytes), np.uint8)
        self.labels = np.zeros((2, 2 * slots), np.int64)
        self.backlog = Backlog(&self.packets[0, 0], &self.labels[0, 0], slots, header.most_bytes, 0, 0, 0, 0)
        self.rival = Backlog(&self.packets[1, 0], &self.labels[1, 0], slots, header.most_bytes, 0, 0, 0, 0)
        clear_backlog(&self.backlog)
        clear_backlog(&self.rival)
        self.line, self.tail = np.zeros((KEPT + self.length, self.channels)), np.zeros((self.length, self.channels))
        self.fade = min(<int>(FADE_SECONDS * self.rate), self.length)
        self.heard = -1
        self.position, self.wait, self.end, self.least_slack = self.lead, delay, INT64_MAX, INT64_MAX

    @property
    def unplayed(self):
        """The counts of late, repeated and foreign packets."""
        return self.counts[LATE], self.counts[REPEATED], self.counts[FOREIGN]

    @property
    def skipped(self):
        return self.dropped // PHASES

    @property
    def waiting(self):
        """The samples up to the end of the newest packet."""
        cdef int64_t end = min((self.backlog.newest + 1) * self.length, self.end)
        return max(end - self.position + self.wait, 0) if self.backlog.count else 0

    @property
    def overrun(self):
        """The samples read since the stream ended."""
        return max(self.position - self.end, 0)

    @property
    def memory(self):
        return self.owner.nbytes + self.packets.nbytes + self.labels.nbytes + self.line.nbytes + self.tail.nbytes

    def push(self, bytes packet):
        cdef const uint8_t *data = packet
        cdef Py_ssize_t size = len(packet)
        if self.mailbox is not None:
            return self.post(packet if size < self.letter.shape[0] else b"")
        with nogil:
            self.take(data, size)

    cdef post(self, bytes packet):
        cdef Py_ssize_t size = len(packet)
        cdef bytes whole = (<char *>&size)[:sizeof(size)] + packet
        if self.mailbox.room() >= len(whole):  # or it is lost, as on any full link
            self.mailbox.write(<const char *>whole, len(whole))

    @property
    def lent(self):
        """To an audio thread. Set it before that starts, and clear it after that has stopped."""
        return self.mailbox is not None

    @lent.setter
    def lent(self, bint value):
        if self.mailbox is not None:
            self.collect()
        self.letter = np.zeros(self.backlog.packet_bytes + 1, np.uint8)
        self.mailbox = Ring(self.packets.nbytes + self.labels.nbytes, 1, np.uint8) if value else None

    cdef void collect(self) noexcept nogil:
        cdef Py_ssize_t size = 0
        cdef int64_t waiting = self.mailbox.size()  # no more, or a flood could hold the thread
        while waiting:
            waiting -= self.mailbox.read(&size, sizeof(size))
            waiting -= self.mailbox.read(&self.letter[0], size)
            self.take(&self.letter[0], size)

    cdef void produce(self, double *out, Py_ssize_t count) noexcept nogil:
        self.collect()
        self.play(out, count)

    def read(self, Py_ssize_t count):
        samples = empty(count) if self.channels == 1 else empty((count, self.channels))
        cdef Py_buffer view
        PyObject_GetBuffer(samples, &view, PyBUF_WRITABLE)
        with nogil:
            self.play(<double *>view.buf, count)
        PyBuffer_Release(&view)
        return samples

    cdef inline int64_t frames_in(self, double seconds) noexcept nogil:
        return <int64_t>(seconds * self.rate / self.length) + 1

    cdef void take(self, const uint8_t *packet, Py_ssize_t size) noexcept nogil:
        cdef int head = read_head(self.reader.geometry, packet, size)
        cdef int64_t newest = self.backlog.newest, number = unwrapped(head, newest)
        # The very next number is proof enough until the packet is played, which saves reading it twice.
        cdef int length = DAMAGED
        if head >= 0:
            length = (open_packet if number == newest + 1 else parse_packet)(self.reader, packet, size)
        if length == DAMAGED:
            self.counts[FOREIGN] += 1
            return
        cdef int64_t reach = max(self.frames_in(REORDERING_SECONDS), <int64_t>NEAR)
        cdef int64_t due = self.allowed // self.length, pause = 2 * self.reader.geometry.sid_interval
        cdef Py_ssize_t held_size
        cdef const uint8_t *held = find_packet(&self.backlog, number, &held_size)
        cdef int reason = FOREIGN
        if held and held_size == size and not memcmp(held, packet, size):
            if newest - number <= reach + due and not (self.unanswered and self.follows_rival(head)):
                self.counts[REPEATED] += 1
                return
            reason = REPEATED
        elif not held and max(self.first, newest - self.backlog.slots + 1) <= number <= self.backlog.last:
            if number <= newest + reach + pause or self.next - reach <= number <= self.next + due + reach:
                self.accept(number, packet, size, length != WHOLE)
                return
        self.counts[reason] += 1
        self.doubt(head, packet, size, length != WHOLE, reason)

    cdef void accept(self, int64_t number, const uint8_t *packet, Py_ssize_t size, bint last) noexcept nogil:
        cdef bint new = number > self.backlog.newest
        cdef int64_t confirmed = min(number - self.backlog.newest, self.missed) if new else 0
        self.lost, self.missed = self.lost + confirmed, self.missed - confirmed
        if new and self.reader.geometry.sid_interval:
            self.lost += self.lost_in_pause(number, confirmed)
        if number - self.next >= self.backlog.slots - 1:  # nobody reads
            self.skip(number - self.next - self.backlog.slots + 2)
        keep_packet(&self.backlog, number, packet, size, last)
        self.unanswered, self.overlapping = 0, self.overlapping + 1
        if number >= self.next:
            self.heard, self.tardy_count = self.clock, 0
        else:
            self.counts[LATE] += 1
            self.lost = max(self.lost - 1, 0)
            if new:
                if not self.tardy_count:
                    self.tardy_first, self.tardy_since = number, self.clock
                self.tardy_count, self.tardy_until = self.tardy_count + 1, self.clock
        if self.clock:
            self.watch(number * self.length - self.position + self.wait)

    cdef int64_t lost_in_pause(self, int64_t number, int64_t concealed) noexcept nogil:
        # With DTX, what to add to the `concealed` frames since the newest packet, to get the packets that were lost.
        # Frames that were never sent are no loss. But the one before them was sent, even if comfort noise covered it.
        cdef int64_t newest = self.backlog.newest, last_sent = number - self.reader.preamble.unsent - 1
        cdef int64_t counted = min(concealed, max(last_sent - newest, 0))
        return max(counted, <int64_t>(newest < last_sent < self.next)) + (number < self.next) - concealed

    cdef void watch(self, int64_t slack) noexcept nogil:
        note_slack(&self.drift, slack, self.clock, self.rate)
        if self.least_slack == INT64_MAX:
            self.least_since = self.clock
        self.least_slack = min(self.least_slack, slack)
        if self.clock - self.least_since >= EXCESS_LASTING * self.rate:
            if self.least_slack - self.allowed > EXCESS_SECONDS * self.rate + self.length:
                self.skip((self.least_slack - self.allowed) // self.length)
            self.least_slack = INT64_MAX

    cdef inline bint follows_rival(self, int head) noexcept nogil:
        return self.rival.count and -NEAR < unwrapped(head, self.rival.newest) - self.rival.newest < NEAR

    cdef void doubt(self, int head, const uint8_t *packet, Py_ssize_t size, bint last, int reason) noexcept nogil:
        cdef int64_t number = unwrapped(head, self.rival.newest)
        cdef Py_ssize_t held_size
        if not self.follows_rival(head) or number < 0:
            self.strays += 1
            if self.rival.count > 1 and self.strays < RUN and self.unanswered and self.overlapping <= NEAR:
                return
            self.forget_rival()
            number, self.rival_since = head, self.clock
        self.strays = 0
        if not find_packet(&self.rival, number, &held_size):
            keep_packet(&self.rival, number, packet, size, last)
            self.unanswered += 1
            self.rival_counts[reason] += 1

    cdef void forget_rival(self) noexcept nogil:
        clear_backlog(&self.rival)
        self.unanswered = self.overlapping = 0
        memset(self.rival_counts, 0, sizeof(self.rival_counts))

    cdef void reconsider(self) noexcept nogil:
        # With nothing left to play: is there a better timeline than this one?
        cdef int64_t first, since
        if self.unanswered >= (RUN if self.overlapping <= NEAR else self.frames_in(RIVALRY_SECONDS)):
            first, since = max(self.rival.oldest, self.rival.newest - self.rival.slots + 2), self.rival_since
            if self.overlapping > NEAR:
                first, since = self.rival.newest, self.clock
            self.restarts += self.backlog.count > 0
            self.counts[REPEATED] -= self.rival_counts[REPEATED]
            self.counts[FOREIGN] -= self.rival_counts[FOREIGN]
            self.backlog, self.rival = self.rival, self.backlog
            self.forget_rival()
            self.anchor(first, since)
        elif self.tardy_count > 1 and self.tardy_until - self.tardy_since >= self.length:
            if self.tardy_until - self.heard >= PATIENCE_SECONDS * self.rate:
                first = max(self.tardy_first, self.backlog.newest - self.margin // self.length - 1)
                self.counts[LATE] -= min(self.tardy_count, self.backlog.newest - first + 1)
                self.lost -= max(self.backlog.newest - first + 1 - self.tardy_count, 0)
                self.dropped -= PHASES * (self.position - first * self.length) * (self.heard >= 0)
                self.anchor(first, self.tardy_until - (self.backlog.newest - first) * self.length)

    cdef void anchor(self, int64_t first, int64_t since) noexcept nogil:
        # Frame `first` came at the clock `since`.
        cdef int64_t skipped = 0 if first else self.lead
        self.splice(first, first * self.length + skipped)
        self.first, self.heard, self.allowed = first, self.clock, self.margin
        self.wait = max(self.margin + skipped - (self.clock - since), 0)

    cdef void skip(self, int64_t frames) noexcept nogil:
        cdef int64_t wait = self.wait, position = self.position + frames * self.length
        self.dropped += PHASES * frames * self.length
        self.splice(position // self.length, position)
        self.first, self.wait = self.next, wait

    cdef void splice(self, int64_t next, int64_t position) noexcept nogil:
        cdef int64_t left = min(max(self.next * self.length - self.position, 0), <int64_t>self.length)
        cdef Py_ssize_t row = self.channels * sizeof(double)
        if self.clock and self.end == INT64_MAX and not self.wait and self.heard >= 0:
            memcpy(&self.tail[0, 0], &self.line[0, 0] + (KEPT + self.length - left) * self.channels, left * row)
            conceal_frame(self.reader, &self.line[KEPT, 0])
            memcpy(&self.tail[0, 0] + left * self.channels, &self.line[KEPT, 0], (self.length - left) * row)
            self.fading = self.fade
        clear_reader(self.reader)
        memset(&self.line[0, 0], 0, (KEPT + self.length) * row)
        memset(&self.drift, 0, sizeof(Drift))
        self.next, self.position, self.phase, self.end = next, position, 0, INT64_MAX
        self.missed, self.tardy_count, self.least_slack = 0, 0, INT64_MAX

    cdef void make_frame(self) noexcept nogil:
        cdef double *frame = &self.line[KEPT, 0]
        cdef Py_ssize_t size, row = self.channels * sizeof(double)
        cdef const uint8_t *packet = find_packet(&self.backlog, self.next, &size)
        cdef int number = self.next & (NUMBERS - 1)
        cdef int length = parse_packet(self.reader, packet, size) if packet else <int>DAMAGED
        memmove(&self.line[0, 0], &self.line[self.length, 0], KEPT * row)
        if length != DAMAGED:
            render(self.reader, number, frame)
            if length != WHOLE:
                memset(frame + length * self.channels, 0, (self.length - length) * row)
                self.end = self.next * self.length + length
        elif self.next > self.backlog.last:
            memset(frame, 0, self.length * row)
        else:
            self.counts[FOREIGN] += packet != NULL
            self.fill_frame(number, frame)
        self.next += 1

    cdef void fill_frame(self, int number, double *frame) noexcept nogil:
        cdef const uint8_t *packet = NULL
        cdef Py_ssize_t size
        cdef int ahead = 0, unsent = 0
        while not packet and ahead < max(self.reader.geometry.sid_interval, 1):
            ahead += 1
            packet = find_packet(&self.backlog, self.next + ahead, &size)
        if packet:
            open_packet(self.reader, packet, size)
            unsent = self.reader.preamble.unsent
        cdef bint is_unsent = ahead <= unsent, was_sent = packet != NULL and ahead == unsent + 1, is_comfort = False
        if was_sent and ahead == 1 and recover(self.reader, packet, size, number, frame):
            self.recovered += 1
        elif self.heard >= 0:
            is_comfort = continue_pause(self.reader, number, is_unsent, frame)
            if not is_comfort:
                conceal_frame(self.reader, frame)
            if was_sent or not is_comfort:
                self.concealed += self.length - (0 if self.next else self.lead)
        if was_sent or not (is_comfort or is_unsent):
            self.lost += self.next <= self.backlog.newest
            self.missed += self.next > self.backlog.newest

    cdef void play(self, double *out, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t part, n
        cdef int channel
        cdef int64_t head_start = (self.backlog.newest - self.backlog.oldest) * self.length if self.backlog.count else 0
        if count and not self.clock and head_start <= HEAD_START_SECONDS * self.rate:
            self.allowed += head_start
        if not self.backlog.count:
            self.reconsider()
        while count:
            part = self.play_some(out, count)
            for n in range(min(part, <Py_ssize_t>self.fading)):
                for channel in range(self.channels):
                    out[n * self.channels + channel] += (
                        self.tail[self.fade - self.fading, channel] * self.fading / self.fade
                    )
                self.fading -= 1
            out, count, self.clock = out + part * self.channels, count - part, self.clock + part

    cdef Py_ssize_t play_some(self, double *out, Py_ssize_t count) noexcept nogil:
        cdef int64_t ready = self.next * self.length - self.position
        cdef int step = (self.drift.owed > 0) - (self.drift.owed < 0)
        if self.wait:
            count = min(count, self.wait)
            memset(out, 0, count * self.channels * sizeof(double))
            self.wait -= count
            return count
        if ready <= (HALF_TAPS if step else 0):
            if self.next > self.backlog.newest:
                self.reconsider()
            if not self.wait:
                self.make_frame()
            return 0
        cdef const double *x = &self.line[KEPT + self.length - ready, 0]
        if not step:
            count = min(count, ready)
            memcpy(out, x, count * self.channels * sizeof(double))
            self.position += count
            return count
        interpolate(x, self.channels, self.phase, out)
        self.drift.owed, self.dropped, self.phase = self.drift.owed - step, self.dropped + step, self.phase + step
        self.position += 1 + (self.phase == PHASES) - (self.phase < 0)
        self.phase &= PHASES - 1
        return 1
