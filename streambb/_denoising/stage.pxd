from libc.stdint cimport int64_t


cdef enum:
    PIECE = 512  # samples that a stage with no window of its own takes at a time


cdef class Stage:
    # Reads signals of the stages before it, and writes its own. It allocates all that it needs when it is made.

    # Does all the work that its inputs allow, now that the stream has `now` samples. If the stream is `over`, they
    # are final, and it finishes its output. Returns whether it has kept work back for another round.
    cdef bint advance(self, int64_t now, bint over) except -1 nogil
