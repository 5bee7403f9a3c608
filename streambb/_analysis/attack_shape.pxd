from libc.stdint cimport int64_t

from streambb._engine.store cimport Store

cdef enum:
    HOPS = 4  # in a snapshot
    ORDER = 24  # of the predictor


cdef class AttackShape:
    # Positions count samples of the store, which must still hold the ten hops before each position that is passed in.
    cdef Store store
    cdef int hop
    cdef double predictor[ORDER + 1]  # of the sound before the attack that was placed last
    cdef int order
    cdef double[::1] work

    # Returns the position of the attack in the snapshot at `start`. It is at least `first`, and only samples before
    # `end` are used.
    cdef int64_t place(self, int64_t start, int64_t first, int64_t end) noexcept nogil
    # Whether the sound stops at `position`. A sudden stop splatters over the bands just as an attack does.
    cdef bint is_an_end(self, int64_t position, int64_t end) noexcept nogil
    # After `place`: whether the prediction error jumps at `position` far more than in the `reach` samples before it.
    cdef bint stands_alone(self, int64_t position, int reach, int64_t end) noexcept nogil
    # An attack in the first snapshot, if the level has fallen by `decibels` halfway to `end`; otherwise -1.
    cdef int64_t opening_attack(self, int64_t end, double decibels) noexcept nogil

    cdef const double *samples(self, int channel, int64_t position) noexcept nogil
    cdef void fit(self, int64_t start, int64_t end) noexcept nogil
    cdef double squared_errors(self, int64_t start, int64_t end) noexcept nogil
    cdef double variation(self, int64_t start, int count, bint differenced) noexcept nogil
