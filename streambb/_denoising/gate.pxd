cimport cython

from .minimum_statistics cimport MinimumStatistics

cdef enum:
    CELLS = 256  # of one decibel each, with the first frame's level in the middle


cdef struct GateConstants:
    double SECONDS, CLOSED_SECONDS, GAP_WEIGHT, LEAST_SECONDS
    int REACH_DB, MARGIN_DB, JUMP_DB


@cython.final
cdef class Gate:
    cdef GateConstants tuning
    cdef MinimumStatistics minimum  # of the frames in which the gate is open
    cdef double histogram[CELLS]  # the seconds spent at each level
    cdef double reference  # the mean power of the first frame
    cdef double level  # of the newest frame, in cells
    cdef int edge  # the cell at which the highest cluster of levels begins; 0 if there is none
    cdef double strength  # of that edge, in seconds
    cdef bint is_open
    cdef int bins  # those that count for the level

    cdef void update(self, const double *power, double tiny) noexcept nogil
    cdef void find_edge(self) noexcept nogil
    cdef double edge_strength(self, int cell) noexcept nogil
