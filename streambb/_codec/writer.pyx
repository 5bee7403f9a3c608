"""Writes drafts into a frame."""

from libc.stdint cimport uint8_t

from .draft cimport GAINS, Draft
from .layout cimport LOSSLESS, Layout
from .rangecoder cimport clamp, finish_coder, start_coder
from .syntax cimport State, Syntax

import numpy as np


cdef class FrameWriter:
    cdef Syntax syntax
    cdef State saved
    cdef uint8_t[::1] buffer
    cdef readonly int count  # segments in the open frame

    def __init__(self, Layout layout, Py_ssize_t capacity, double slope):
        self.syntax = Syntax(layout)
        self.syntax.slope = slope
        self.buffer = np.empty(capacity, np.uint8)

    @property
    def size(self):
        """At least as many bytes as the open frame would close with."""
        return self.syntax.state.coder.position + self.syntax.state.coder.run + 4 if self.count else 0

    def write(self, Draft draft, bint key, int quality=0, int bands=64):
        """`key` matters to the first segment of a frame. Perceptual coding keeps at most `bands`."""
        cdef Syntax syntax = self.syntax
        cdef int channel
        self.saved = syntax.state
        syntax.side = draft.side
        syntax.side.gain = clamp(quality - GAINS // 2 + draft.offset, -256, 255)
        for channel in range(syntax.layout.channels):
            syntax.side.tops[channel] = min(syntax.side.tops[channel], bands)
        if syntax.layout.mode == LOSSLESS:
            syntax.values[:, :draft.length] = draft.integers
        else:
            syntax.targets, syntax.wanted_levels = &draft.coefficients[0, 0], &draft.levels[0][0]
        with nogil:
            if self.count:
                syntax.code_more(True)
            else:
                start_coder(&syntax.state.coder, True, &self.buffer[0], self.buffer.shape[0])
                if key:
                    syntax.start_key_frame(draft.start, draft.side.left)
            syntax.code_segment()
        self.count += 1

    def undo(self):
        """Takes back the last write."""
        self.syntax.state = self.saved
        self.count -= 1

    def close(self):
        self.syntax.code_more(False)
        cdef Py_ssize_t size = finish_coder(&self.syntax.state.coder)
        if size > self.buffer.shape[0]:
            raise OverflowError(f"a frame of {size} bytes passes the {self.buffer.shape[0]} that the header allows")
        self.count = 0
        return (<char *>&self.buffer[0])[:size]
