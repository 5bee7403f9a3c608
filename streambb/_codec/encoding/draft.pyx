"""A segment between the search and the writer; see draft.pxd."""


cdef class Draft:
    pass
