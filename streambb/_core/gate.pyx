"""Guards a stream against other threads and against signals.

It is compiled, so that Python cannot raise KeyboardInterrupt between its steps.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals, PyErr_SetInterrupt
from cpython.pythread cimport PyThread_get_thread_ident

import os
import threading
from _signal import getsignal, signal  # the public ones convert to enums, which takes longer than a small push


cdef extern from "signals.h":
    enum: SIGINT, SBB_INTERRUPT, SBB_SIGNAL_COUNT
    const int *sbb_signals
    int *sbb_arrived
    void sbb_hold_signal(int index)
    void sbb_keep_holding(int index)
    void sbb_release_signal(int index)


cdef enum State:
    OPEN
    STOPPED  # an interrupt came between two steps: the stream is whole, but a push took only part of its input
    FLUSHED
    BROKEN  # an exception came in the middle of a step

cdef unsigned long main_thread = threading.main_thread().ident
cdef int holding = 0  # a mask of the signals that are deferred
cdef object on_interrupt = None  # Python's handler of SIGINT, while ours stands in
cdef bint was_interrupted = False


def _note_interrupt(number, frame):
    """Stands in for Python's handler. Jupyter on Windows, and IDLE, have that run without sending any signal."""
    global was_interrupted
    was_interrupted = True


cdef object note_interrupt = _note_interrupt


cdef int hold_signals() except -1:
    """Defers the signals that have a Python handler, since only those can raise. Returns a mask of them."""
    global holding, on_interrupt
    cdef int index, held = 0
    if holding or <unsigned long>PyThread_get_thread_ident() != main_thread:
        return 0
    for index in range(SBB_SIGNAL_COUNT):
        held |= callable(getsignal(sbb_signals[index])) << index
    for index in range(SBB_SIGNAL_COUNT):
        if held >> index & 1:
            sbb_hold_signal(index)
    holding = held
    if held >> SBB_INTERRUPT & 1:
        try:
            PyErr_CheckSignals()  # one that came just before
            try:
                on_interrupt = signal(<int>SIGINT, note_interrupt)
            except ValueError:  # in a program that embeds Python, `threading` may be wrong about the main thread
                pass
        except BaseException:
            release_signals(held)
            raise
        sbb_keep_holding(SBB_INTERRUPT)
    return held


cdef int release_signals(int held) except -1:
    global holding, on_interrupt, was_interrupted
    cdef int index
    if not held:
        return 0
    failure = None
    while on_interrupt is not None and getsignal(<int>SIGINT) is note_interrupt:
        try:
            signal(<int>SIGINT, on_interrupt)
        except BaseException as error:  # from the handler of a signal that is not held
            failure = error
    holding, on_interrupt = 0, None
    for index in range(SBB_SIGNAL_COUNT):
        if held >> index & 1:
            sbb_release_signal(index)
    if was_interrupted:
        was_interrupted = False
        PyErr_SetInterrupt()
    if failure is not None:
        raise failure
    return 0


cdef bint any_arrived(int held) noexcept:
    cdef int index
    for index in range(SBB_SIGNAL_COUNT):
        if held >> index & 1 and sbb_arrived[index]:
            return True
    return held and was_interrupted


def _after_fork():
    """The thread that forked is now the main one. If that was another, its hold would never end."""
    global main_thread, was_interrupted
    cdef int index
    if main_thread != <unsigned long>PyThread_get_thread_ident():
        main_thread, was_interrupted = PyThread_get_thread_ident(), False
        for index in range(SBB_SIGNAL_COUNT):
            sbb_arrived[index] = 0
        release_signals(holding)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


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
        cdef int held = 0, released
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
                    if held:  # after a fork from a thread, newer Pythons do not run `_note_interrupt` by themselves
                        self.state = STOPPED
                        PyErr_CheckSignals()
                        self.state = BROKEN
                    if any_arrived(held):
                        released, held, self.state, self.busy = held, 0, STOPPED, False
                        release_signals(released)
                        self.run_handlers()
                        held = hold_signals()
                        self.state, self.busy = BROKEN, True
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
