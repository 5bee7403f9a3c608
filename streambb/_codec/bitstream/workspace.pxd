from streambb._engine.kernel cimport sbb_arena
from .library cimport Header
from .parsed cimport ParsedHeader
from .segments cimport Config


cdef class Memory:
    # Owns the memory of the C library's objects. Call each make function twice: first with `measuring()`, and then with
    # `filling()`.
    cdef sbb_arena arena
    cdef list blocks
    cdef readonly Py_ssize_t nbytes

    cdef sbb_arena *measuring(self) noexcept
    cdef sbb_arena *filling(self) except NULL


cdef class Workspace(Memory):
    # What the parts of one file encoder share. It is built from the packed header, exactly as in a decoder.
    cdef ParsedHeader parsed
    cdef const Header *header
    cdef const Config *config
