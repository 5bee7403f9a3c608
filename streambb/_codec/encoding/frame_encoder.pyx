"""The binding to the C library's encoder for sound, which makes one packet of each frame."""

cimport cython
from libc.stdint cimport int32_t, uint8_t

import numpy as np

cdef extern from "api/encoder.h" nogil:
    enum:
        SBB_FRAME_OVERLAPS

    ctypedef struct sbb_encoder_settings:
        double rate, bitrate, max_bitrate, expected_loss
        int channels, frame_length, look_ahead, max_size, complexity
        bint constant, dtx

    ctypedef struct sbb_windows:
        double shortest_ms
        int depths, profile, overlap_count
        int overlaps[SBB_FRAME_OVERLAPS]

    ctypedef struct sbb_encoder_info:
        size_t memory
        int32_t latency
        const char *cause
        double min_bitrate, max_bitrate

    ctypedef struct sbb_encoder:
        pass

    int sbb_make_encoder(
        const sbb_encoder_settings *settings, const sbb_windows *windows, sbb_encoder_info *info, void *memory,
        size_t memory_size, sbb_encoder **encoder,
    )
    size_t sbb_get_header(const sbb_encoder *encoder, const uint8_t **header)
    int32_t sbb_feed(sbb_encoder *encoder, const double *samples, int32_t count)
    size_t sbb_encode(sbb_encoder *encoder, const uint8_t **packet)
    void sbb_finish(sbb_encoder *encoder)
    int sbb_set_bitrate(sbb_encoder *encoder, double bitrate)
    int sbb_set_expected_loss(sbb_encoder *encoder, double share)

MAX_OVERLAPS = SBB_FRAME_OVERLAPS


cdef sbb_windows windows_of(settings) except *:
    cdef sbb_windows windows
    windows.shortest_ms, windows.depths, windows.profile = settings.shortest_ms, settings.depths, settings.profile
    windows.overlap_count = len(settings.overlaps)
    windows.overlaps = [*settings.overlaps, *[0] * (SBB_FRAME_OVERLAPS - windows.overlap_count)]
    return windows


def bitrate_limits(settings):
    """The least and the most bit rate that the other settings allow."""
    cdef sbb_encoder_settings wanted = vars(settings) | {"bitrate": 0}
    cdef sbb_encoder_info info
    sbb_make_encoder(&wanted, NULL, &info, NULL, 0, NULL)
    return int(info.min_bitrate), int(info.max_bitrate)


@cython.final
cdef class FrameEncoder:
    cdef sbb_encoder *encoder
    cdef uint8_t[::1] memory
    cdef readonly bytes header
    cdef readonly int latency
    cdef readonly double min_bitrate, max_bitrate
    # The C encoder gets these before each frame, so another thread may assign them during a push.
    cdef public double bitrate, expected_loss

    def __init__(self, settings):
        cdef sbb_encoder_settings wanted = vars(settings)
        cdef sbb_windows windows = windows_of(settings)
        cdef sbb_encoder_info info
        cdef const uint8_t *header
        if sbb_make_encoder(&wanted, &windows, &info, NULL, 0, NULL):
            raise ValueError(info.cause.decode())
        self.memory = np.empty(info.memory, np.uint8)
        sbb_make_encoder(&wanted, &windows, &info, &self.memory[0], self.memory.shape[0], &self.encoder)
        cdef size_t size = sbb_get_header(self.encoder, &header)
        self.header, self.latency = header[:size], info.latency
        self.min_bitrate, self.max_bitrate = info.min_bitrate, info.max_bitrate
        self.bitrate, self.expected_loss = wanted.bitrate, wanted.expected_loss

    cdef void apply_changes(self) noexcept:
        sbb_set_bitrate(self.encoder, self.bitrate)
        sbb_set_expected_loss(self.encoder, self.expected_loss)

    def push(self, const double[:, ::1] samples):
        cdef const uint8_t *packet
        cdef int32_t done = 0, count = samples.shape[0]
        cdef size_t size
        packets = []
        while done < count:
            self.apply_changes()
            with nogil:
                done += sbb_feed(self.encoder, &samples[done, 0], count - done)
                size = sbb_encode(self.encoder, &packet)
            if size:
                packets.append(packet[:size])
        return packets

    def flush(self):
        cdef const uint8_t *packet
        cdef size_t size
        self.apply_changes()
        sbb_finish(self.encoder)
        packets = []
        while True:
            with nogil:
                size = sbb_encode(self.encoder, &packet)
            if not size:
                return packets
            packets.append(packet[:size])
