"""Helpers for the tests of packets of fixed frames."""

import numpy as np

import streambb as sbb

RATE, FRAME, LOOK_AHEAD = 16_000, 320, 104


def coded(x, rate=RATE, **options):
    options = {"bitrate": 24_000, "frame_ms": 20} | options
    encoder = sbb.PacketEncoder(rate, 1 if x.ndim == 1 else x.shape[1], **options)
    return encoder.header, encoder.push(x) + encoder.flush()


def decoded(header, packets, **options):
    decoder = sbb.PacketDecoder(header, **options)
    return np.concatenate([decoder.push(packet) for packet in packets]), decoder


def by_frame(encoder, x):
    """The packet of each whole frame, or b"" if it gave none."""
    length = round(encoder.frame_ms * encoder.rate / 1000)
    return [b"".join(encoder.push(x[start : start + length])) for start in range(0, len(x) - length + 1, length)]


def voice(count, seed=0):
    """A gliding buzz in syllables, which pitch prediction suits."""
    t = np.arange(count) / RATE
    phase = 2 * np.pi * np.cumsum(130 + 15 * np.sin(3 * t + seed)) / RATE
    buzz = sum(np.sin(k * phase) / k for k in range(1, 20)) * np.maximum(np.sin(9 * t + seed) + 0.7, 0)
    return 0.1 * buzz + 1e-3 * np.random.default_rng(seed).standard_normal(count)


def saved(packets):
    """The bytes of a file of packets. The header is the first."""
    return b"".join(len(each).to_bytes(2, "little") + each for each in packets)


def loaded(data):
    packets, start = [], 0
    while start < len(data):
        size = int.from_bytes(data[start : start + 2], "little")
        packets.append(data[start + 2 : start + 2 + size])
        start += 2 + size
    return packets
