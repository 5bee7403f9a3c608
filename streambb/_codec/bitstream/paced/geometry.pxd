# Levels and steps are in eighths of an octave of amplitude; 0 is an amplitude of one.
from streambb._engine.kernel cimport sbb_plan, sbb_taper
from streambb._engine.lapped cimport Lapped, Window


cdef enum:
    MAX_CHANNELS = 8
    MAX_PAIRS = 4
    MAX_BANDS = 32
    MAX_OVERLAPS = 7
    MAX_SEGMENTS = 16
    NODES = 32  # node 1 is the whole interval, and nodes 2n and 2n + 1 are the halves of node n
    QUIETEST = -200
    LOUDEST = 336
    FINEST = 112  # the most that a level may lie above its step
    UNCODED = -12  # a band further under its step holds no values
    GAINS = 4
    SHIFT_UNIT = 4  # of a segment's offset and tilt


cdef struct Segment:
    int node
    int left, right  # indices of overlaps
    int offset, tilt  # of its levels from the envelope's, in the middle band and at the ends


# All of an interval but its quantised values.
cdef struct Interval:
    int count
    Segment segments[MAX_SEGMENTS]
    int top  # the bands from here on are silent
    int lag  # in quarter samples; 0 for no prediction
    int gains[MAX_BANDS]  # indices
    int angles[MAX_PAIRS][MAX_BANDS]
    int levels[MAX_CHANNELS][MAX_BANDS]  # of what is left after prediction and rotation, in the loudest segment
    int snr  # step units from the peak of the masks down to its step
    # Derived by `Geometry.mask`:
    int peak
    int shaped[MAX_CHANNELS][MAX_BANDS]  # the steps, for an `snr` of zero


# One band of one channel in one segment.
cdef struct Tile:
    int first, end  # coefficients of the segment
    int level, step


cdef class Geometry:
    # The header, as the tables that coding needs.
    cdef readonly int channels, length, reach, packet_bytes
    cdef bint constant, copies
    cdef unsigned short key
    cdef double rate
    cdef int depths, edge_count, overlap_count, bands, predicted_bands, shortest_lag, longest_lag
    cdef int resolution, step_unit, exponent, following, upward, downward, coupling, restoring, fill, fill_limit
    cdef int overlaps[MAX_OVERLAPS]
    cdef sbb_taper tapers[MAX_OVERLAPS]
    cdef int starts[NODES]
    cdef int lengths[NODES]
    cdef const sbb_plan *plans[NODES]
    cdef int durations[NODES]  # in eighths of an octave from 10 ms
    cdef int edges[NODES][MAX_BANDS + 1]
    cdef int curve[MAX_BANDS]
    cdef int places[MAX_BANDS]  # from -16 in the first band to 16 in the last
    cdef int pitches[MAX_BANDS]  # of each band's middle, in eighths of an octave from 2 kHz
    cdef Lapped lapped

    cdef Window window(self, const Segment *segment) noexcept nogil
    # `x` is the interval's first sample. The segments' coefficients lie end to end.
    cdef void transform(self, const Interval *interval, const double *x, double *coefficients) noexcept nogil
    cdef void mask(self, Interval *interval) noexcept nogil
    cdef int shift(self, const Segment *segment, int band) noexcept nogil
    cdef Tile tile(self, const Interval *interval, const Segment *segment, int channel, int band) noexcept nogil


cdef double amplitude(int level) noexcept nogil
cdef double gain_of(int index) noexcept nogil
# Makes offsets and tilts relative to the first of the loudest segments.
cdef void level_segments(Interval *interval) noexcept nogil
# The lags are quarter samples up to 128 samples, halves up to 256, and whole from there.
cdef int lag_index(int lag) noexcept nogil
cdef int indexed_lag(int index) noexcept nogil
