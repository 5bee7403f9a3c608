from streambb._engine.kernel cimport sbb_arena
from .library cimport Header
from .paced.intervals cimport Geometry, IntervalSynthesis, Priors
from .parsed cimport ParsedHeader
from .segments cimport Catalog


cdef class Memory:
    # Owns what the C library makes. Call each of its make functions twice: `measuring`, and then `filling`.
    cdef sbb_arena arena
    cdef list blocks
    cdef readonly Py_ssize_t nbytes

    cdef sbb_arena *measuring(self) noexcept
    cdef sbb_arena *filling(self) except NULL


cdef class Workspace(Memory):
    # What the parts of one encoder share. They read their header as a decoder would.
    cdef ParsedHeader parsed
    cdef const Header *header
    cdef const Catalog *catalog  # or, in version 2:
    cdef const Geometry *geometry
    cdef IntervalSynthesis synthesis
    cdef const Priors *priors
