from .library cimport Header


cdef class ParsedHeader:
    cdef Header c
    cdef readonly bytes record  # `c` points into these bytes, which may go on past the header
