"""`write` codes signals on one processor, and `check` decodes them on another, from standard input."""

import pickle
import platform
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import numpy as np
from support import measurement, pcm

import streambb as sbb


def write():
    cases = [
        (pcm(30_000, 2), {"lossless": True}),
        (pcm(20_000, 3, 24), {"lossless": True, "latency_ms": 20}),
        (measurement(8000), {"max_error": 0.05}),
        (measurement(3000), {"max_error": 0}),
    ]
    coded = [(x, options.get("max_error", 0), sbb.encode(x, 16_000, **options)) for x, options in cases]
    pickle.dump((platform.machine(), coded), sys.stdout.buffer)


def check():
    machine, coded = pickle.load(sys.stdin.buffer)
    assert machine != platform.machine() and coded
    for x, bound, data in coded:
        assert np.abs(sbb.decode(data)[0] - x).max() <= bound
    print(f"coded on {machine}, decoded on {platform.machine()}: exact, or within the bound")


if __name__ == "__main__":
    {"write": write, "check": check}[sys.argv[1]]()
