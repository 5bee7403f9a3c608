"""Plays frames as soon as is safe, and corrects the drift between the clocks of the input and the output."""

cimport cython
from libc.math cimport isinf, isnan
from libc.stdint cimport INT32_MIN, int32_t
from libc.string cimport memmove, memset

from streambb._engine.realtime cimport count_up, load, store

import numpy as np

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
        self.one_clock, self.resampled = one_clock, np.full(channels, 0.0)
        self.line = np.full((2 * REACH + PIECE + 1, channels), 0.0)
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
            self.started, self.slack_sum, self.slack_frames, self.corrected = True, 0, 0, 0
            self.drift = sbb_new_drift(<int32_t>self.rate, True)
        cdef bint whole = self.copy(out + silent * self.channels, count - silent)
        if ending:
            return
        count_up(&self.dry, underflowed or not whole)
        if whole:
            self.follow_drift(<int64_t>(now * self.rate) - load(&self.origin) - self.played, count)
        else:
            self.started, self.grown = False, <int64_t>min(1.5 * self.margin() + count, MOST_MARGIN * self.rate)

    cdef bint copy(self, float *out, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t channels = self.channels, part, wanted, found, _, channel
        cdef Py_ssize_t kept = 0 if self.one_clock else 2 * REACH
        cdef double *line = &self.line[0, 0]
        cdef double *resampled = &self.resampled[0]
        cdef const double *frame
        cdef bint whole = True
        while count:
            part = min(count, <Py_ssize_t>PIECE)
            wanted = (self.phase + part * PHASES + min(max(self.owed, -part), part)) // PHASES
            found = self.ring.read(line + kept * channels, wanted)
            memset(line + (kept + found) * channels, 0, (wanted - found) * channels * sizeof(double))
            self.played, whole = self.played + found, whole and found == wanted
            frame = line + (REACH - 1 if kept else 0) * channels
            for _ in range(part):
                sbb_interpolate(frame, channels, 1, channels, self.phase, resampled)
                for channel in range(channels):
                    out[channel] = 0 if isnan(resampled[channel]) else <float>min(max(resampled[channel], -1.0), 1.0)
                frame, out = frame + channels * sbb_advance_phase(&self.phase, &self.owed, 1), out + channels
            memmove(line, line + wanted * channels, kept * channels * sizeof(double))
            count -= part
        return whole

    cdef void follow_drift(self, double slack, Py_ssize_t count) noexcept nogil:
        self.slack_sum, self.slack_frames = self.slack_sum + slack * count, self.slack_frames + count
        cdef int64_t mean = <int64_t>(self.slack_sum / self.slack_frames), found
        cdef bint complete = self.slack_frames >= STRETCH_SECONDS * self.rate
        if complete or sbb_is_learning(&self.drift):
            store(&self.shown_slack, mean + (0 if self.one_clock else REACH + 1))
        if not complete:
            return
        self.slack_sum = self.slack_frames = 0
        if self.owed:
            return
        self.drift.tolerance = <int32_t>(max(load(&self.sender_burst), self.playing.burst) / 2)
        # The slack that there would be without any correction is a transit time, with the opposite sign.
        found = -sbb_note_transit(&self.drift, self.played, -mean - self.corrected, 0, 0).amount
        if not self.one_clock:
            self.owed, self.corrected = PHASES * found, self.corrected + found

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
