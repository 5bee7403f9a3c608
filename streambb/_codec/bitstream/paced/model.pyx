"""Two small networks, which give the size to expect of each value and the level to expect of each band."""

from libc.string cimport memset

from ..rangecoder cimport top_bit
from .geometry cimport Segment

from . import priors as tables

cdef Priors priors
cdef int[4] quarter_octaves = [16, 19, 23, 27]


cdef void load_net(Net *net, rows):
    cdef int index
    for index in range(INPUTS):
        net.inputs[index].unit = rows[index]
    net.bias.unit = rows[INPUTS]
    for index in range(2):
        net.outputs[index].unit = rows[INPUTS + 1 + index][:16]
        net.offsets[index] = rows[INPUTS + 1 + index][16]


def load(source):
    """Takes the tables of `source`. Only training calls it again."""
    load_net(&priors.values, source.VALUES)
    load_net(&priors.levels, source.LEVELS)
    priors.larger, priors.flags = source.LARGER, source.FLAGS


load(tables)


cdef const Priors *trained() noexcept nogil:
    return &priors


cdef void start_scan(Scan *scan, Geometry geometry, const Interval *interval, int segment, int channel,
                     const int8_t *marks) noexcept nogil:
    cdef int node = interval.segments[segment].node, before
    memset(scan, 0, sizeof(Scan))
    scan.priors, scan.length = &priors, geometry.lengths[node]
    if channel & 1:
        scan.beside = marks + (channel - 1) * geometry.length + geometry.starts[node]
    if segment:
        before = interval.segments[segment - 1].node
        scan.earlier = marks + channel * geometry.length + geometry.starts[before]
        scan.earlier_length = geometry.lengths[before]
        scan.stretch = (<uint32_t>scan.earlier_length << 16) // scan.length
    if 5 * interval.lag <= 16 * scan.length:  # or the harmonics lie too close to tell apart
        scan.turn = (<uint64_t>interval.lag << 29) // scan.length
    scan.inputs[14], scan.inputs[17] = <int>clamp(geometry.durations[node], -32, 32), 16 * (interval.count > 1)
    scan.inputs[18], scan.inputs[19] = 16 * (channel & 1), 16 * (segment > 0)


cdef inline int ratio_of(Tile tile) noexcept nogil:
    return tile.level - tile.step


cdef void enter_band(Scan *scan, Geometry geometry, const Interval *interval, int segment, int channel,
                     int band) noexcept nogil:
    cdef const Segment *own = &interval.segments[segment]
    cdef const int *levels = interval.levels[channel]
    cdef int below = ratio_of(scan.tile), index
    scan.tile = geometry.tile(interval, own, channel, band)
    scan.ratio = ratio_of(scan.tile)
    scan.base = max(scan.ratio, 0)
    if not is_coded(scan):
        return
    scan.energy = (
        <int64_t>(scan.tile.end - scan.tile.first) * quarter_octaves[scan.ratio & 3] << ((scan.ratio >> 2) + 4) >> 4
    )
    scan.inputs[10] = min(scan.ratio, 32)
    scan.inputs[11] = <int>clamp(levels[min(band + 1, interval.top - 1)] - levels[band], -32, 32)
    scan.inputs[12] = <int>clamp(below - scan.ratio, -32, 32) if band else 0
    scan.inputs[13] = <int>clamp(geometry.pitches[band], -40, 40)
    scan.inputs[15] = 8 * interval.gains[band]
    scan.inputs[16] = min(log8(scan.tile.end - scan.tile.first), 48) - 24
    cdef Layer sums = priors.values.bias
    for index in range(PLACE_INPUTS, INPUTS):
        feed(&sums, &priors.values.inputs[index], scan.inputs[index])
    scan.for_band = sums


cdef void expect_level(int *inputs, Geometry geometry, const Interval *interval, int channel, int band, int resolution,
                       int *start, int *level, int *row) noexcept nogil:
    cdef const int *own = interval.levels[channel]
    cdef const int *other = interval.levels[channel - 1] if channel else NULL
    cdef int last = own[band - 1] if band else other[0] if channel else -40, loudest = last, index
    memset(inputs, 0, INPUTS * sizeof(int))
    for index in range(band):
        loudest = max(loudest, own[index])
    for index in range(3 if band else 0):
        inputs[index] = own[max(band - 2 - index, 0)] - last
    inputs[3], inputs[4] = ((own[0] if band else last) - last) >> 1, (loudest - last) >> 1
    inputs[5], inputs[6] = (last + 64) >> 2, geometry.pitches[band]
    inputs[7], inputs[8], inputs[9] = 32 * (band == 0), 16 * (band == 1), 16 * (band == interval.top - 1)
    if channel:
        inputs[10], inputs[11] = other[band] - other[max(band - 1, 0)], (other[max(band - 1, 0)] - last) >> 1
        inputs[12], inputs[13] = other[max(band - 1, 0)] - other[max(band - 2, 0)], 16
    inputs[14], inputs[15] = 8 * interval.gains[band], 8 * interval.gains[max(band - 1, 0)]
    inputs[16] = log8(geometry.edges[1][band + 1] - geometry.edges[1][band]) - 24
    inputs[17], inputs[18] = geometry.durations[1], 2 * log8(resolution) - 32
    inputs[19] = 8 * top_bit(interval.count)
    cdef Layer sums = priors.levels.bias
    for index in range(INPUTS):
        inputs[index] = <int>clamp(inputs[index], -48, 48)
        feed(&sums, &priors.levels.inputs[index], inputs[index])
    start[0] = last
    level[0] = last + ((fire(&sums, &priors.levels.outputs[1]) + priors.levels.offsets[1]) >> 12)
    row[0] = <int>clamp((fire(&sums, &priors.levels.outputs[0]) + priors.levels.offsets[0]) >> 13, 0, 39)
