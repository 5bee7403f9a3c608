from libc.stdint cimport int64_t


cdef enum:
    PIECE = 512  # samples that a stage with no window of its own takes at a time


cdef class Stage:
    # A stage reads the signals of earlier stages, and writes its own. It allocates all its memory when it is made.

    # Does all the work that its inputs allow, now that the stream has `now` samples. If the stream is `over`, the
    # inputs are final and it finishes its output. Returns True if it has held work back for another round.
    cdef bint advance(self, int64_t now, bint over) except -1 nogil
