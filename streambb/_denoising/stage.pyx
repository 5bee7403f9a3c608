# build: -fno-trapping-math
"""What all the stages are."""


cdef class Stage:
    cdef bint advance(self, int64_t now, bint over) except -1 nogil:
        return False

    def run(self, int64_t now, bint over):
        return self.advance(now, over)
