# build: -O3 -fno-trapping-math
"""A Wiener filter in one fixed window, for the attacks."""

from libc.stdint cimport int64_t

from .fixed cimport FixedFilter


cdef class Wiener(FixedFilter):
    """A Wiener filter for `source`. The odds of each gain are `odds` times the guide's power over the noise's."""

    cdef double odds

    def __init__(self, source, guide, noise, length, double odds):
        super().__init__(source, guide, noise, length)
        self.odds = odds

    cdef int filter(self, int64_t start, double tiny) except -1 nogil:
        cdef int k
        for k in range(self.length):
            self.gains[k] = self.odds * self.power[k] / (self.odds * self.power[k] + self.noise[k] + 1e-290)
        if self.source is not self.guide:
            self.transform.read(self.window, self.source, start)
        return self.transform.add(self.window, &self.gains[0], self.output, start)
