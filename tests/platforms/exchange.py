"""`write` codes signals on one system, and `check` decodes them on another, from standard input."""

import pickle
import platform
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import numpy as np
from support import measurement, pcm

import streambb as sbb

SYSTEM = f"{platform.system()} on {platform.machine()}"


def decoded(coded):
    if isinstance(coded, bytes):
        return sbb.decode(coded)[0]
    decoder = sbb.PacketDecoder(coded[0])
    return np.concatenate([decoder.push(packet) for packet in coded[1:]])


def write():
    cases = [
        (pcm(30_000, 2), {"lossless": True}),
        (pcm(20_000, 3, 24), {"lossless": True, "latency_ms": 20}),
        (measurement(8000), {"max_error": 0.05}),
        (measurement(3000), {"max_error": 0}),
    ]
    coded = [(x, options.get("max_error", 0), sbb.encode(x, 16_000, **options)) for x, options in cases]
    sound, frames = pcm(30_000, 2), sbb.PacketEncoder(16_000, 2, frame_ms=20)
    streams = [sbb.encode(sound, 16_000, **options) for options in ({"bitrate": 32_000}, {"step": 0.001})]
    lossy = [(each, decoded(each)) for each in (*streams, [frames.header, *frames.push(sound), *frames.flush()])]
    pickle.dump((SYSTEM, coded, lossy), sys.stdout.buffer)


def check():
    system, coded, lossy = pickle.load(sys.stdin.buffer)
    assert system != SYSTEM and coded
    for x, bound, data in coded:
        assert np.abs(sbb.decode(data)[0] - x).max() <= bound
    for data, expected in lossy:
        assert np.abs(decoded(data) - expected).max() < 1e-9
    print(f"coded under {system}, decoded under {SYSTEM}: exact, within the bound, or as decoded there")


if __name__ == "__main__":
    {"write": write, "check": check}[sys.argv[1]]()
