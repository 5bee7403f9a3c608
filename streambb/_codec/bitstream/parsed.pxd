from .library cimport Header


cdef class ParsedHeader:
    cdef Header c
    cdef readonly bytes record  # which `c` points into; other bytes may follow it
