"""The frame encoder: samples to packets, one frame at a time, with optional in-band FEC."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport exp2, fabs, floor
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memmove, memset

from ...bitstream.library cimport Coder, clamp, finish_writing, start_writing
from ...bitstream.frame.syntax cimport HEAD, MAX_BANDS, NUMBERS, WHOLE, Geometry, Frame, PacketSyntax
from ...bitstream.frame.syntax cimport code_has_fec, code_length, code_side, code_values, finish_frame
from ...bitstream.frame.syntax cimport make_syntax, synthesize, write_head
from ...bitstream.workspace cimport Workspace
from ..rate_control cimport QUALITIES, RateControl
from .planner cimport Planner, Sketch, step_at
from .trellis cimport Quantiser

import numpy as np

cdef double SLOPE = 0.336  # the squared error, in steps, that one bit is worth
cdef double SLOPE_FOLLOWING = 0.8  # octaves of that for each level by which the coded step misses the wanted one
cdef double COPY_ROOM = 0.45  # the most of a packet that a copy may take, so that it never outweighs the original
cdef double COPY_WORTH = 1.1  # a copy needs this many times the bits of its side information
cdef double AIM_UNDER = 0.3  # bytes; a packet that is one too large costs another attempt, and one too small nothing
cdef double FLATTEST = 0.02  # the least share of bits that a quality is taken to save, so that no change is wild
cdef double LEAST_RETREAT = 0.125  # in qualities, once two attempts have been too large; it then doubles


cdef int level_change(void *context, int channel, int band, int prediction, int resolution) noexcept nogil:
    # The context is the levels before they are rounded, as (channels, MAX_BANDS).
    cdef double distance = ((<const float *>context)[channel * MAX_BANDS + band] - prediction) / resolution
    return <int>(fabs(distance) + 0.45) * (-1 if distance < 0 else 1)  # leans to the prediction


cdef inline Py_ssize_t closing_size(Coder coder) noexcept nogil:
    return HEAD + max(finish_writing(&coder), 1)


@cython.final
cdef class PacketWriter:
    cdef Workspace workspace
    cdef const Geometry *geometry
    cdef PacketSyntax syntax
    cdef RateControl control
    cdef Planner planner
    cdef Quantiser quantiser
    cdef Sketch sketch
    cdef Sketch earlier  # the frame before, for its copy
    cdef double copy_share  # of the bits that a frame took
    cdef double earlier_bits
    cdef int share  # a frame's bytes at the bit rate, which always hold a silent one
    cdef double[:, ::1] window  # the look-ahead of the last frame, and then the samples since
    cdef int filled
    cdef int64_t number  # of the next packet
    cdef int32_t[:, ::1] values
    cdef uint8_t[::1] packet
    cdef double quality  # that the last write came to

    def __init__(self, settings):
        header = settings.header
        self.workspace = workspace = Workspace(header)
        self.geometry, self.quantiser = self.workspace.geometry, Quantiser(workspace)
        make_syntax(self.workspace.measuring(), self.workspace.header, self.geometry)
        self.syntax = make_syntax(self.workspace.filling(), self.workspace.header, self.geometry)
        self.syntax.level_change = level_change
        self.control = RateControl(settings.bitrate, header.rate)
        self.planner = Planner(workspace, self.control, settings.segment_price, settings.risk)
        self.sketch, self.earlier, self.copy_share = Sketch(workspace), Sketch(workspace), settings.copy_share
        self.share = int(settings.bitrate * header.frame_length / header.rate / 8 + 1e-9)
        self.window = np.zeros((header.channels, 1 + 2 * header.reach + header.frame_length))
        self.values = np.zeros((header.channels, header.frame_length), np.int32)
        self.packet = np.zeros(header.packet_bytes + 8, np.uint8)  # the coder writes zeros that it then takes back

    def push(self, const double[:, ::1] samples):
        cdef Py_ssize_t done = 0, size
        cdef int first = 1 + 2 * self.geometry.reach, count, channel, n
        packets = []
        while done < samples.shape[0]:
            with nogil:
                count = min(samples.shape[0] - done, self.geometry.length - self.filled)
                for channel in range(self.geometry.channels):
                    for n in range(count):
                        self.window[channel, first + self.filled + n] = samples[done + n, channel]
                done, self.filled = done + count, self.filled + count
                size = self.write_packet(WHOLE) if self.filled == self.geometry.length else 0
            if size:
                packets.append(self.take(size))
        return packets

    def flush(self):
        cdef int first = 1 + 2 * self.geometry.reach, length = self.geometry.length, channel
        cdef int owed = first - 1 + self.filled
        cdef Py_ssize_t size
        packets = []
        while self.number or self.filled:
            with nogil:
                for channel in range(self.geometry.channels):
                    memset(&self.window[channel, first + self.filled], 0, (length - self.filled) * sizeof(double))
                size = self.write_packet(WHOLE if owed > length else owed)
            packets.append(self.take(size))
            if owed <= length:
                break
            owed -= length
        return packets

    cdef bytes take(self, Py_ssize_t size):
        self.sketch, self.earlier = self.earlier, self.sketch
        return PyBytes_FromStringAndSize(<char *>&self.packet[0], size)

    cdef Py_ssize_t write_packet(self, int length) noexcept nogil:
        cdef Py_ssize_t most = self.geometry.packet_bytes, size
        cdef int number = self.number & (NUMBERS - 1), channel
        if not self.geometry.constant:
            most = clamp(<int64_t>(self.control.allowance(self.geometry.length) / 8), self.share, most)
        start_writing(&self.syntax.coder, &self.packet[HEAD], self.packet.shape[0] - HEAD)
        code_length(&self.syntax, length)
        cdef Py_ssize_t copied = self.write_copy(most) if self.geometry.has_fec else 0
        cdef int quality = self.planner.plan(
            self.sketch, &self.window[0, 1 + self.geometry.reach], self.window.shape[1], 8 * (most - copied)
        )
        self.write_frame(self.sketch, quality, most, False)
        self.planner.left = self.sketch.frame.segments[self.sketch.frame.count - 1].right
        size = HEAD + max(finish_writing(&self.syntax.coder), 0)
        self.earlier_bits = 8 * (size - copied)
        most = most if self.geometry.constant else max(size, HEAD + 1)
        memset(&self.packet[0] + size, 0, most - size)
        write_head(self.geometry, &self.packet[0], most, number)

        self.control.expect(&self.sketch.demand)
        quality = <int>clamp(<int64_t>(self.quality + 0.5), 0, QUALITIES - 1)
        self.control.finish(&self.sketch.demand, quality, self.earlier_bits if self.geometry.constant else 8 * most)
        if self.geometry.ltp_bands:
            synthesize(&self.workspace.synthesis, &self.sketch.frame, &self.values[0, 0], number)
            finish_frame(&self.workspace.synthesis, NULL)
        for channel in range(self.geometry.channels):
            memmove(
                &self.window[channel, 0],
                &self.window[channel, self.geometry.length],
                (1 + 2 * self.geometry.reach) * sizeof(double),
            )
        self.number, self.filled = self.number + 1, 0
        return most

    cdef Py_ssize_t write_copy(self, Py_ssize_t most) noexcept nogil:
        # Returns its bytes. A frame whose share would go on the envelope alone is better left to concealment.
        cdef Coder before = self.syntax.coder
        cdef double bits = min(self.copy_share * self.earlier_bits, 8 * (most - 8) * COPY_ROOM)
        cdef double scale = 1 if self.geometry.constant else 1 + self.copy_share
        if self.earlier.frame.top and bits > COPY_WORTH * self.earlier.demand.bits[QUALITIES - 1]:
            code_has_fec(&self.syntax, True)
            if self.write_frame(
                self.earlier, self.control.quality_within(&self.earlier.demand, scale * bits), most // 2, True
            ):
                return closing_size(self.syntax.coder) - HEAD
            self.syntax.coder = before
        code_has_fec(&self.syntax, False)
        return 0

    cdef bint write_frame(self, Sketch sketch, int quality, Py_ssize_t most, bint copy) noexcept nogil:
        # Where no step fits, the bands go from the top, and last of all the overlap.
        cdef Coder before = self.syntax.coder
        cdef Frame *frame = &sketch.frame
        self.syntax.context = &sketch.levels[0][0]
        while True:
            code_side(&self.syntax, frame, copy)
            if self.write_values(sketch, quality, most, self.geometry.constant and not copy):
                return True
            if copy:
                return False
            self.syntax.coder = before
            if not frame.top:
                frame.segments[0].left = self.geometry.edge_count - 1  # the cheapest
                code_side(&self.syntax, frame, False)
                code_values(&self.syntax, frame, &self.values[0, 0])
                return True
            frame.top = frame.top * 2 // 3

    cdef Py_ssize_t write_at(self, Sketch sketch, double quality, bint finely) noexcept nogil:
        # Between two steps, the price of a bit makes the difference.
        cdef Frame *frame = &sketch.frame
        cdef int unit = self.geometry.shaping.step_unit
        cdef double wanted = min(max((frame.peak - step_at(sketch, quality)) / unit, -128.0 / unit), 200.0 / unit)
        frame.snr = <int>floor(wanted + 0.5)
        cdef double slope = SLOPE * exp2(SLOPE_FOLLOWING * finely * unit * (frame.snr - wanted))
        self.quantiser.quantise(frame, &sketch.targets[0, 0], slope, &self.values[0, 0])
        code_values(&self.syntax, frame, &self.values[0, 0])
        self.quality = quality
        return closing_size(self.syntax.coder)

    cdef bint write_values(self, Sketch sketch, double quality, Py_ssize_t most, bint filling) noexcept nogil:
        cdef Coder before = self.syntax.coder
        cdef Py_ssize_t size, side = closing_size(before), spare = 3 + most // 50
        cdef double fitting = -1, over = -1, slope, change
        cdef int attempt, index
        if side > most or sketch.frame.top > 1 and 4 * (side - HEAD) > 3 * (most - HEAD):
            return False
        for attempt in range(10):
            size = self.write_at(sketch, quality, filling)
            if size <= most:
                if not filling or size >= most - spare * (1 + attempt) or attempt >= 2 or not sketch.frame.top:
                    return True
                fitting = quality
            elif fitting >= 0 and attempt >= 2:
                self.syntax.coder = before
                self.write_at(sketch, fitting, filling)
                return True
            else:
                over = quality
            self.syntax.coder = before
            index = <int>clamp(<int64_t>quality, 1, QUALITIES - 2)
            slope = (sketch.demand.bits[index - 1] - sketch.demand.bits[index + 1]) / 2 / sketch.demand.bits[index]
            change = (size - most + 0.5 * spare + AIM_UNDER) / (max(slope, FLATTEST) * size)
            if size > most and attempt >= 2:
                change = max(change, LEAST_RETREAT) * (1 << attempt - 2)
            quality = max(quality + max(change, -8), sketch.demand.finest)
            if fitting >= 0 and over >= 0 and not over < quality < fitting:
                quality = (over + fitting) / 2
        return False
