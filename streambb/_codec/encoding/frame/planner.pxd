from ..rate_control cimport Demand, RateControl
from ...bitstream.library cimport MAX_CHANNELS
from ...bitstream.frame.syntax cimport MAX_BANDS, Geometry, Frame
from ...bitstream.workspace cimport Workspace
from .pitch cimport PitchSearch
from .tree cimport TreeSearch


cdef class Sketch:
    # A frame before its step is chosen.
    cdef Frame frame
    cdef float levels[MAX_CHANNELS][MAX_BANDS]
    cdef double[:, ::1] targets  # the coefficients to quantise
    cdef double anchor  # the step at the peak of the masks, for the middle quality
    cdef Demand demand


cdef class Planner:
    cdef Workspace workspace
    cdef const Geometry *geometry
    cdef RateControl control
    cdef PitchSearch pitch
    cdef TreeSearch tree
    cdef double[:, ::1] guesses  # the prediction's samples, laid out as the input's
    cdef double[:, ::1] predicted  # and its coefficients
    cdef double[::1] weighted
    cdef double gain_prices[5][4]  # by the gain of the band before
    cdef double risk  # the share of what a prediction saves that loss is expected to take back
    cdef int left  # the overlap that the last frame ended with; the writer sets it
    cdef double earlier_steps[MAX_CHANNELS][MAX_BANDS]

    # `x` is the frame's first sample, and each channel lies `spacing` after the last. Returns the quality to use.
    cdef int plan(self, Sketch sketch, const double *x, Py_ssize_t spacing, double bits) noexcept nogil

    cdef int choose_quality(self, Sketch sketch, double bits) noexcept nogil
    cdef void transform(self, Sketch sketch, const double *x, Py_ssize_t spacing) noexcept nogil
    cdef void subtract(self, Sketch sketch) noexcept nogil
    cdef void turn(self, Sketch sketch) noexcept nogil
    cdef void choose_gains(self, Sketch sketch, int quality) noexcept nogil
    cdef void choose_angles(self, Sketch sketch, int quality) noexcept nogil
    cdef void choose_shape(self, Sketch sketch, const double *x, Py_ssize_t spacing, int quality) noexcept nogil
    cdef void measure_shifts(self, Sketch sketch) noexcept nogil
    cdef void measure(self, Sketch sketch) noexcept nogil


# The step at the peak of the masks.
cdef double step_at(Sketch sketch, double quality) noexcept nogil
