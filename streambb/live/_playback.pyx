"""Plays frames as soon as is safe, and corrects the drift between the clocks of the input and the output."""

cimport cython
from libc.math cimport NAN, fabs, isinf, isnan
from libc.stdint cimport INT32_MIN
from libc.string cimport memmove, memset

from streambb._engine.realtime cimport count_up, load, store

import numpy as np

cdef enum:
    REACH = 16  # of the sinc
    PHASES = 2048  # a correction shifts by one phase for each frame: 488 ppm, or less than a cent

cdef double RING_SECONDS = 8  # more than a denoiser with no bound releases at once
cdef double LONGEST_BURST = 0.2  # seconds; a longer wait was a stall, and says nothing of the device
cdef double MOST_MARGIN = 1
cdef double MOST_EXCESS = 0.5  # seconds; slack this far above the margin is skipped, since it would never drain
cdef double STRETCH_SECONDS = 1  # over which the slack is averaged


cdef inline void visit(Rhythm *rhythm, Py_ssize_t count, double clock, double rate) noexcept nogil:
    cdef double waited = clock - rhythm.last
    if waited and not isinf(waited):
        rhythm.burst = max(rhythm.burst, waited if waited < LONGEST_BURST * rate else 1.0)
    rhythm.burst = max(rhythm.burst, count)
    rhythm.last = clock


@cython.final
cdef class Playback:
    def __init__(self, double rate, int channels, bint one_clock, bint lockstep, double margin, bint adaptive):
        """If it is `adaptive`, `margin` is only a minimum, and grows to what the two sides turn out to need."""
        self.rate, self.channels, self.lockstep, self.adaptive = rate, channels, lockstep, adaptive
        self.ring, self.least_margin = Ring(RING_SECONDS * rate, channels), round(margin * rate)
        self.sinc, self.line = None if one_clock else Sinc(REACH), np.full((2 * REACH + PIECE + 1, channels), 0.0)
        self.due, self.sending.last, self.playing.last = INT32_MIN, -np.inf, -np.inf
        self.shown_slack = 0 if lockstep else self.least_margin

    cdef void send(self, const double *frames, Py_ssize_t count, int64_t reserve, double now) noexcept nogil:
        cdef int64_t fitted = self.ring.write(frames, count)
        count_up(&self.unsent, count - fitted)
        self.sent += fitted
        visit(&self.sending, 0, now * self.rate, self.rate)
        store(&self.sender_burst, <int64_t>self.sending.burst)
        store(&self.origin, <int64_t>(now * self.rate) - (self.sent - reserve))
        store(&self.due, self.sent - reserve)

    cdef int64_t margin(self) noexcept nogil:
        if self.lockstep or not self.adaptive:
            return 0 if self.lockstep else self.least_margin
        # Each side may be one burst early or late. Drift of up to half a burst also goes uncorrected.
        cdef double sender = load(&self.sender_burst), player = self.playing.burst
        return max(<int64_t>(sender + player + max(sender, player) / 2), self.least_margin, self.grown)

    cdef void play(self, float *out, Py_ssize_t count, bint underflowed, double now) noexcept nogil:
        cdef bint ending = load(&self.ending)
        cdef int64_t slack = load(&self.due) - self.played - count, excess
        cdef Py_ssize_t silent = 0
        visit(&self.playing, count, now * self.rate, self.rate)
        excess = slack - self.margin()
        if excess > MOST_EXCESS * self.rate and not ending:
            excess = self.ring.read(NULL, excess)
            self.played += excess
            count_up(&self.skipped, excess)
            self.slack_sum = self.slack_frames = 0
        if not self.started:
            silent = 0 if ending else min(max(-excess, 0), count)
            if self.adaptive and not (ending or self.lockstep or load(&self.sender_burst)):
                silent = count  # the size of a burst is known only from the second call on
            memset(out, 0, silent * self.channels * sizeof(float))
            if silent == count:
                return
            self.started, self.usual_slack, self.slack_sum, self.slack_frames = True, NAN, 0, 0
        cdef bint whole = self.copy(out + silent * self.channels, count - silent)
        if ending:
            return
        count_up(&self.dry, underflowed or not whole)
        if whole:
            self.follow_drift(<int64_t>(now * self.rate) - load(&self.origin) - self.played, count)
        else:
            self.started, self.grown = False, <int64_t>min(1.5 * self.margin() + count, MOST_MARGIN * self.rate)

    cdef bint copy(self, float *out, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t channels = self.channels, part, wanted, found, n, channel, at
        cdef Py_ssize_t kept = 0 if self.sinc is None else 2 * REACH
        cdef double *line = &self.line[0, 0]
        cdef const double *frame
        cdef double x
        cdef int step
        cdef bint whole = True
        while count:
            step = (self.owed > 0) - (self.owed < 0)
            part = min(count, <Py_ssize_t>PIECE, step * self.owed if step else count)
            wanted = (self.phase + part * (PHASES + step)) // PHASES
            found = self.ring.read(line + kept * channels, wanted)
            memset(line + (kept + found) * channels, 0, (wanted - found) * channels * sizeof(double))
            self.played, whole, at = self.played + found, whole and found == wanted, self.phase
            for n in range(part):
                frame = line + (at // PHASES + (REACH - 1 if kept else 0)) * channels
                for channel in range(channels):
                    x = frame[channel]
                    if at % PHASES:
                        x = self.sinc.between(frame + channel, channels, <double>(at % PHASES) / PHASES)
                    out[n * channels + channel] = 0 if isnan(x) else <float>min(max(x, -1.0), 1.0)
                at += PHASES + step
            memmove(line, line + wanted * channels, kept * channels * sizeof(double))
            self.phase, self.owed = at % PHASES, self.owed - step * part
            out, count = out + part * channels, count - part
        return whole

    cdef void follow_drift(self, double slack, Py_ssize_t count) noexcept nogil:
        # Each correction ends on a whole frame, so between corrections the samples pass unchanged.
        self.slack_sum, self.slack_frames = self.slack_sum + slack * count, self.slack_frames + count
        cdef double mean = self.slack_sum / self.slack_frames
        cdef bint complete = self.slack_frames >= STRETCH_SECONDS * self.rate
        if complete or isnan(self.usual_slack):
            store(&self.shown_slack, <int64_t>mean + (0 if self.sinc is None else REACH + 1))
        if not complete:
            return
        self.slack_sum = self.slack_frames = 0
        if isnan(self.usual_slack):
            self.usual_slack = mean
        if self.sinc is None or self.owed:
            return
        if fabs(mean - self.usual_slack) > max(load(&self.sender_burst), self.playing.burst) / 2:
            self.owed = PHASES * <int64_t>(mean - self.usual_slack)

    def end(self):
        """Says that only the flush is still to come. It then plays what it has, and running dry is no underflow."""
        store(&self.ending, 1)

    def send_at(self, const double[:, ::1] frames, int64_t reserve, double now):
        """Like `send`, with the time given by the caller."""
        self.send(&frames[0, 0] if len(frames) else &self.line[0, 0], len(frames), reserve, now)

    def play_at(self, float[:, ::1] out, double now):
        self.play(&out[0, 0], len(out), False, now)

    @property
    def dropped(self):
        return load(&self.unsent) + load(&self.skipped)

    @property
    def underflows(self):
        return load(&self.dry)

    @property
    def delay(self):
        """The delay that it adds, in seconds."""
        return max(load(&self.shown_slack), 0) / self.rate
