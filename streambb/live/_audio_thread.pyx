"""PortAudio's callback, and the capture and the processing that it runs. None of it takes the GIL, a lock or memory."""

cimport cython
from libc.math cimport copysign, isfinite, isnan
from libc.stdint cimport int64_t
from libc.string cimport memset

from streambb._engine.realtime cimport Producer, count_up, load, nap, seconds_now, store
from ._playback cimport PIECE, Playback

import numpy as np


@cython.final
cdef class Capture:
    def __init__(self, int64_t capacity, int channels, int skipped=0):
        self.ring, self.channels, self.width = Ring(capacity, channels), channels, skipped + channels
        self.piece = np.full((PIECE, channels), 0.0)

    cdef void hear(self, const float *frames, Py_ssize_t count, bint overflowed) noexcept nogil:
        cdef Py_ssize_t part, n, channel
        cdef double x
        while count:
            part = min(count, <Py_ssize_t>PIECE)
            for n in range(part):
                for channel in range(self.channels):
                    x = frames[(n + 1) * self.width - self.channels + channel]
                    self.piece[n, channel] = x if isfinite(x) else 0 if isnan(x) else copysign(1, x)
            count_up(&self.lost, part - self.ring.write(&self.piece[0, 0], part))
            frames, count = frames + part * self.width, count - part
        count_up(&self.overflowed, overflowed)
        count_up(&self.cycles, 1)

    def deliver(self, frames):
        """Delivers frames from Python, in place of a device."""
        with np.errstate(over="ignore"):
            narrow = np.ascontiguousarray(frames, np.float32).reshape(-1, self.width)
        self.hear(<const float *><size_t>narrow.ctypes.data, len(narrow), False)

    @property
    def overrun(self):
        """How many frames were lost because the ring buffer was full."""
        return load(&self.lost)

    @property
    def overflows(self):
        return load(&self.overflowed)

    @property
    def deliveries(self):
        return load(&self.cycles)


cdef double WATCHED_SECONDS = 4  # Python may fall this far behind before the view or a recording loses frames
cdef double MOST_RESERVE = 6  # seconds; a processor that seems to hold more than this is dropping frames
cdef double WAITING_SECONDS = 8  # more than a denoiser with no bound holds
cdef double FADE_SECONDS = 0.02  # so that the bypass does not click


@cython.final
cdef class Chain:
    def __init__(self, Capture capture, Playback playback, double rate, int64_t limit, Processor processor=None):
        self.capture, self.playback, self.rate, self.limit, self.share = capture, playback, rate, limit, 1
        self.channels, self.most_held = capture.channels, 0 if processor is None else processor.most_held
        self.taken, self.original = np.full((2, PIECE, self.channels), 0.0)
        self.finished = np.full((PIECE + self.most_held, self.channels), 0.0)
        self.waiting = Ring(PIECE + (WAITING_SECONDS * rate if processor is None else self.most_held), self.channels)
        watched = 0 if processor is None else WATCHED_SECONDS * rate + PIECE + self.most_held
        self.heard, self.made = Ring(watched, self.channels), Ring(watched, self.channels)
        self.use(processor)
        self.used = self.wanted

    def use(self, Processor processor):
        """Replaces the compiled processor with one of the same settings, or with None.

        When it returns, no thread is still using the old one.
        """
        if processor is not None:
            if processor.channels != self.channels or PIECE + processor.most_held > len(self.finished):
                raise ValueError("this processor does not fit the stream")
            processor.lent = True
        store(&self.wanted, 0 if processor is None else <int64_t><size_t><void *>processor)
        cdef int64_t visits = load(&self.visits)
        with nogil:
            while visits % 2 and load(&self.visits) == visits:
                nap()
        if self.owned is not None:
            self.owned.lent = False
            # The audio thread tells processors apart by address. So the one that it ran last must stay alive, or a new
            # one could get the same address.
            if load(&self.used) == <int64_t><size_t><void *>self.owned:
                self.retired = self.owned
        self.owned = processor

    cdef void work(self, double now) noexcept nogil:
        count_up(&self.visits, 1)
        cdef int64_t address = load(&self.wanted)
        cdef double began = seconds_now()
        if address and not load(&self.broken):
            store(&self.broken, not self.drain(address, now))
        count_up(&self.busy_nanoseconds, <int64_t>(1e9 * (seconds_now() - began)))
        count_up(&self.visits, 1)

    cdef bint drain(self, int64_t address, double now) noexcept nogil:
        # An exception makes it return False.
        cdef double *taken = &self.taken[0, 0]
        cdef double *finished = &self.finished[0, 0]
        cdef Py_ssize_t count, made
        if address != self.used:  # the frames that the old processor held are lost, so silence takes their place
            made, self.held = self.held, 0
            store(&self.used, address)
            memset(finished, 0, made * self.channels * sizeof(double))
            self.send(finished, made, now)
        while load(&self.wanted) == address:
            count = self.capture.ring.read(taken, min(self.limit - load(&self.count), <int64_t>PIECE))
            if not count:
                break
            made = (<Processor><void *><size_t>address).process(taken, count, finished)
            self.waiting.write(taken, count)
            self.held = max(self.held + count - made, 0)
            self.send(finished, made, now)
            if self.heard.room() < count or self.made.room() < made:
                count_up(&self.unseen_count, count)
            else:
                self.heard.write(taken, count)
                self.made.write(finished, made)
            count_up(&self.count, count)
        if load(&self.count) == self.limit:
            store(&self.playback.ending, 1)
        return True

    cdef void send(self, const double *frames, Py_ssize_t count, double now) noexcept nogil:
        cdef double *mixed = &self.original[0, 0]
        cdef double step = (-1 if load(&self.bypassing) else 1) / (FADE_SECONDS * self.rate)
        cdef Py_ssize_t channels = self.channels, part, found, n, at
        store(&self.most_held, max(load(&self.most_held), min(self.held, <int64_t>(MOST_RESERVE * self.rate))))
        cdef int64_t reserve = max(load(&self.most_held) - self.held, 0)
        while True:
            part = min(count, <Py_ssize_t>PIECE)
            found = self.waiting.read(mixed, part)
            memset(mixed + found * channels, 0, (part - found) * channels * sizeof(double))
            for n in range(part):
                self.share = min(max(self.share + step, 0.0), 1.0)
                for at in range(n * channels, (n + 1) * channels):
                    mixed[at] = self.share * frames[at] + (1 - self.share) * mixed[at]
            frames, count = frames + part * channels, count - part
            self.playback.send(mixed, part, reserve - count, now)
            if not count:
                return

    def run(self):
        """Works in this thread, without the GIL, for as long as there is a compiled processor."""
        with nogil:
            while load(&self.wanted):
                self.work(seconds_now())
                nap()

    def forward(self, const double[:, ::1] taken, const double[:, ::1] finished):
        """What Python has processed."""
        if len(taken):
            self.waiting.write(&taken[0, 0], len(taken))
        self.held += len(taken) - len(finished)
        self.send(&finished[0, 0] if len(finished) else &self.finished[0, 0], len(finished), seconds_now())

    @property
    def bypass(self):
        return bool(load(&self.bypassing))

    @bypass.setter
    def bypass(self, bint value):
        store(&self.bypassing, value)

    @property
    def left(self):
        """The frames that the compiled processor has still to take."""
        return self.limit - load(&self.count)

    @property
    def unseen(self):
        """How many frames were played that Python was too late to see."""
        return load(&self.unseen_count)

    @property
    def latency(self):
        """The processor's latency, in seconds."""
        return load(&self.most_held) / self.rate

    @property
    def busy(self):
        """The seconds that the compiled processor has worked."""
        return load(&self.busy_nanoseconds) / 1e9

    @property
    def failed(self):
        return bool(load(&self.broken))


cdef enum:  # from portaudio.h
    CONTINUE = 0
    INPUT_OVERFLOW = 2
    OUTPUT_UNDERFLOW = 4

cdef enum:
    WHOLE_BLOCK = 8192  # frames; a jitter buffer must see the device's blocks whole, to know how coarse its clock is


@cython.final
cdef class Feed:
    """Plays the frames of a Producer."""

    cdef Producer producer
    cdef double[:, ::1] piece
    cdef int64_t played, dry, busy_nanoseconds  # shared

    def __init__(self, Producer producer, int channels):
        self.producer, self.piece = producer, np.full((WHOLE_BLOCK, channels), 0.0)

    cdef void play(self, float *out, Py_ssize_t count, bint underflowed, double now) noexcept nogil:
        cdef double *piece = &self.piece[0, 0]
        cdef Py_ssize_t channels = self.piece.shape[1], part, n
        count_up(&self.dry, underflowed and load(&self.played))
        count_up(&self.played, count)
        while count:
            part = min(count, <Py_ssize_t>WHOLE_BLOCK)
            self.producer.produce(piece, part)
            for n in range(part * channels):
                out[n] = <float>min(max(piece[n], -1.0), 1.0)
            out, count = out + part * channels, count - part
        count_up(&self.busy_nanoseconds, <int64_t>(1e9 * (seconds_now() - now)))

    @property
    def frames(self):
        return load(&self.played)

    @property
    def underflows(self):
        return load(&self.dry)

    @property
    def busy(self):
        return load(&self.busy_nanoseconds) / 1e9


@cython.final
cdef class Callback:
    """The work of one stream's callback, which uses its parts in this order. It must outlive the stream."""

    cdef Capture capture
    cdef Chain chain
    cdef Playback playback
    cdef Feed feed

    def __init__(self, Capture capture=None, Chain chain=None, Playback playback=None, Feed feed=None):
        self.capture, self.chain, self.playback, self.feed = capture, chain, playback, feed

    cdef void cycle(self, const float *heard, float *out, Py_ssize_t count, unsigned long flags) noexcept nogil:
        cdef double now = seconds_now()
        if self.capture is not None and heard:
            self.capture.hear(heard, count, flags & INPUT_OVERFLOW != 0)
        if self.chain is not None:
            self.chain.work(now)
        if self.playback is not None and out:
            self.playback.play(out, count, flags & OUTPUT_UNDERFLOW != 0, now)
        if self.feed is not None and out:
            self.feed.play(out, count, flags & OUTPUT_UNDERFLOW != 0, now)

    @property
    def addresses(self):
        """The addresses of the C callback and of its user data, for PortAudio."""
        return <size_t><void *>call, <size_t><void *>self


cdef int call(
    const void *heard, void *out, unsigned long count, const void *times, unsigned long flags, void *callback
) noexcept nogil:
    (<Callback>callback).cycle(<const float *>heard, <float *>out, count, flags)
    return CONTINUE
