"""Writes short streams and packets of every mode, and settings for the encoders, for the fuzzers: seeds.py FOLDER."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

import streambb as sbb

RATE = 8000
SMALL = sbb.Dictionary(8, (8, 16, 32, 64), (4, 8, 16, 32), 2, "vorbis")
ODD = sbb.Dictionary(3, (6, 21, 60, 84), (0, 3, 20))
PRIME = sbb.Dictionary(103, (103, 206), (0, 50), profile="kbd")
SEGMENTED: list[dict[str, Any]] = [
    {"bitrate": 24_000, "dictionary": SMALL},
    {"bitrate": 40_000, "latency_ms": 20},
    {"step": 0.02, "dictionary": PRIME},
    {"step": 1e-9, "dictionary": SMALL},
    {"lossless": True, "dictionary": ODD},
    {"lossless": True, "latency_ms": 10},
    {"max_error": 0.01, "dictionary": SMALL},
    {"max_error": 0, "dictionary": ODD, "latency_ms": 30},
]
FRAMED: list[dict[str, Any]] = [
    {"frame_ms": 20, "bitrate": 24_000},
    {"frame_ms": 5, "bitrate": 48_000, "expected_loss": 0.1, "preset": "best"},
    {"frame_ms": 12.875, "bitrate": 32_000, "constant": True},
    {"frame_ms": 10, "bitrate": 24_000, "dtx": True, "complexity": 0},
]


def signal(frames: int, channels: int) -> np.ndarray:
    n = np.arange(frames)[:, None]
    x = 0.3 * np.sin(0.11 * n + np.arange(channels)) * (n % 300 < 200) + 0.5 * (n % 170 == 99)
    return np.round(x * 2**11) / 2**11


def packet_file(channels: int, options: dict[str, Any]) -> bytes:
    """Every packet comes twice over, as from a sender that starts again, and a few are lost."""
    encoder = sbb.PacketEncoder(RATE, channels, **options)
    x = signal(600, channels)
    if "dtx" in options:
        x = np.r_[x, np.zeros((RATE, channels)), x]
    if "frame_ms" in options:  # with no check in it, a head is the frame's number
        length = round(options["frame_ms"] * RATE / 1000)
        each = [b"".join(encoder.push(x[start : start + length])) for start in range(0, len(x) - length + 1, length)]
        packets = [k.to_bytes(2, "little") + packet[2:] for k, packet in enumerate(each + encoder.flush()) if packet]
    else:
        packets = encoder.push(x) + encoder.flush()
    sent = [*packets[:2], b"", *packets[3:], *packets[1:]]
    return b"".join(len(each).to_bytes(2, "little") + each for each in [encoder.header, *sent])


def main(folder: Path) -> None:
    records, packets = folder / "records", folder / "packets"
    for each in (records, packets):
        each.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    for name in ("encoder", "sensor"):  # these read any bytes as choices
        (folder / name).mkdir(exist_ok=True)
        for index in range(100):
            (folder / name / str(index)).write_bytes(rng.bytes(rng.integers(40, 400)))
    (folder / "receiver").mkdir(exist_ok=True)
    for index, options in enumerate(FRAMED * 6):
        data = packet_file(1 + index % 2, options)
        (folder / "receiver" / str(index)).write_bytes(len(data).to_bytes(2, "little") + data + rng.bytes(600))
    # Longer than the decoder's buffer, which must then make room.
    (records / "long").write_bytes(sbb.encode(signal(12_000, 1), RATE, bitrate=64_000, latency_ms=20))
    for channels, ms in ((2, None), (2, 10), (11, None), (11, 10)):  # format version 4
        x = np.where(np.arange(300)[:, None] % 37 < np.arange(channels) % 3, np.nan, signal(300, channels))
        x[5, 0] = x[9, 1] = np.inf
        stream = sbb.encode(x, RATE, max_error=0.01, dictionary=SMALL, latency_ms=ms)
        (records / f"gaps-{channels}-{ms}").write_bytes(stream)
    (records / "wide").write_bytes(sbb.encode(signal(200, 9), RATE, lossless=True, dictionary=SMALL, latency_ms=10))
    for channels in (1, 2, 3):
        for index, options in enumerate(SEGMENTED):
            (records / f"{index}-{channels}").write_bytes(sbb.encode(signal(500, channels), RATE, **options))
        for index, options in enumerate([{"max_size": 60, **each} for each in SEGMENTED] + FRAMED):
            (packets / f"{index}-{channels}").write_bytes(packet_file(channels, options))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
