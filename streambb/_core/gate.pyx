"""Guards a stream against other threads and against signals.

It is compiled, so that Python cannot raise KeyboardInterrupt between its steps.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport PyThread_get_thread_ident

import threading
from _signal import getsignal  # signal.getsignal converts to an enum, which takes longer than a small push


cdef extern from "signals.h":
    enum: SBB_SIGNAL_COUNT
    const int *sbb_signals
    int *sbb_arrived
    void sbb_hold_signal(int index)
    void sbb_release_signal(int index)


cdef enum State:
    OPEN
    STOPPED  # an interrupt came between two steps: the stream is whole, but a push took only part of its input
    FLUSHED
    BROKEN  # an exception came in the middle of a step

cdef unsigned long main_thread = threading.main_thread().ident
cdef bint holding = False


cdef int hold_signals() except -1:
    """Defers the signals that have a Python handler, since only those can raise. Returns a mask of them."""
    global holding
    cdef int index, held = 0
    if holding or <unsigned long>PyThread_get_thread_ident() != main_thread:
        return 0
    for index in range(SBB_SIGNAL_COUNT):
        held |= callable(getsignal(sbb_signals[index])) << index
    for index in range(SBB_SIGNAL_COUNT):
        if held >> index & 1:
            sbb_hold_signal(index)
    holding = held != 0
    return held


cdef void release_signals(int held) noexcept:
    global holding
    cdef int index
    holding = holding and not held
    for index in range(SBB_SIGNAL_COUNT):
        if held >> index & 1:
            sbb_release_signal(index)


cdef bint any_arrived(int held) noexcept:
    cdef int index
    for index in range(SBB_SIGNAL_COUNT):
        if held >> index & 1 and sbb_arrived[index]:
            return True
    return False


@cython.final
cdef class Gate:
    """Runs a stream's hooks, and holds their results until `result` is read.

    Python checks for signals after each call, but not after reading an attribute. So `return gate.push(...).result`
    cannot lose a result to Ctrl-C.
    """

    cdef str name
    cdef tuple refusals
    cdef State state
    cdef bint busy
    cdef unsigned long user  # the thread that came last
    cdef list results  # not yet collected
    cdef object join

    def __init__(self, str name, tuple refusals, join):
        """`join` combines several results. An exception of a type in `refusals` must leave the stream unchanged."""
        self.name, self.refusals, self.join, self.results = name, refusals, join, []

    cdef int enter(self, bint pushing) except -1:
        cdef unsigned long thread = PyThread_get_thread_ident()
        if self.busy and thread == self.user:
            raise RuntimeError(f"this {self.name} was interrupted by a call to itself, as from a signal handler")
        if self.busy or pushing and self.results and thread != self.user:
            raise RuntimeError(f"this {self.name} is in use by another thread; give each thread its own")
        self.user = thread
        if pushing and (self.state != OPEN or self.results):
            self.refuse()
        return 0

    cdef int refuse(self) except -1:
        if self.state == FLUSHED:
            raise ValueError("push after flush: the stream is over. Call reset() to start a new one.")
        if self.state == BROKEN:
            raise RuntimeError(f"this {self.name} was interrupted in the middle of its work. Call reset().")
        raise RuntimeError(f"this {self.name} was interrupted. Call flush() for what it had taken in, and reset().")

    def push(self, stream, given):
        cdef int held = 0
        self.enter(True)
        self.busy = True
        try:
            checked = stream._check(given)
            held = hold_signals()
            PyErr_CheckSignals()  # one that came just before
            self.state = BROKEN
            try:
                for result in stream._take(checked):
                    self.results.append(result)
                    if any_arrived(held):
                        release_signals(held)
                        held, self.state, self.busy = 0, STOPPED, False
                        self.run_handlers()
                        self.state, self.busy = BROKEN, True
                        held = hold_signals()
            except self.refusals:
                self.state = OPEN if self.state == BROKEN else self.state
                raise
            self.settle()
            self.state = OPEN
        finally:
            self.busy = False
            release_signals(held)
        return self

    def call(self, work, given):
        """A faster `push`, for work that is a single compiled call and so cannot be interrupted."""
        self.enter(True)
        self.state, self.busy = BROKEN, True
        try:
            self.results.append(work(given))
            self.state = OPEN
        except self.refusals:
            self.state = OPEN
            raise
        finally:
            self.busy = False
        return self

    cdef int run_handlers(self) except -1:
        # A handler may itself flush or reset the stream, and the push that it stopped then cannot go on.
        cdef list results = self.results
        PyErr_CheckSignals()
        if self.results is not results or self.state != STOPPED:
            raise RuntimeError(f"this {self.name} was interrupted by a signal handler that ended it")
        return 0

    def flush(self, stream):
        self.enter(False)
        if self.state == BROKEN:
            self.refuse()
        cdef State before = self.state
        cdef int held = hold_signals()
        self.busy = True
        try:
            PyErr_CheckSignals()
            self.state = BROKEN
            try:
                self.results.append(stream._finish(before == FLUSHED))
            except self.refusals:
                self.state = FLUSHED
                raise
            self.settle()
            self.state = FLUSHED
        finally:
            self.busy = False
            release_signals(held)
        return self

    def reset(self, stream):
        self.enter(False)
        self.state, self.results, self.busy = BROKEN, [], True
        try:
            stream._start()
            self.state = OPEN
        finally:
            self.busy = False

    cdef int settle(self) except -1:
        if len(self.results) > 1:
            self.results = [self.join(self.results)]
        return 0

    @property
    def result(self):
        if not self.results:
            raise RuntimeError(f"this {self.name} was interrupted by a signal handler or a thread that ended it")
        return self.results.pop()
