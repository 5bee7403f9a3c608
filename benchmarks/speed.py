"""The search against the same search in batched SciPy, with a bare FFT as the floor."""

import os

import numpy as np
import pyfftw
from common import DATA, recordings, seconds, stream, table
from reference import baseline

import streambb as sbb
from streambb._core.commit_rules import new_search
from streambb._core.dictionary import grid_of
from streambb._engine.scoring import CallbackScorer, usable_kernels


def fft_floor(lengths: tuple[int, ...]) -> float:
    """Nanoseconds a coefficient for FFTW's half-length complex FFT in float32, with no folding and no cost."""
    times = []
    for length in lengths[:: max(1, len(lengths) // 8)]:
        rows = 16384 // length
        values = pyfftw.zeros_aligned((rows, length // 2), "complex64")
        plan = pyfftw.FFTW(values, pyfftw.zeros_aligned(values.shape, "complex64"))
        times.append(seconds(lambda plan=plan: [plan.execute() for _ in range(200)]) / (200 * rows * length))
    return 1e9 * float(np.mean(times))


def coefficients_scored(count: int, d: sbb.Dictionary) -> int:
    lengths = []

    def note(shapes: list[tuple[int, ...]]) -> list[float]:
        lengths.append(sum(shape[1] for shape in shapes))
        return [0.0] * len(shapes)

    search = new_search(d, CallbackScorer(grid_of(d), note), 1)
    search.push(np.zeros((count, 1))), search.flush()
    return sum(lengths)


def compare(name: str, x: np.ndarray, d: sbb.Dictionary) -> list[tuple[object, ...]]:
    cost = baseline.entropy(x @ x)
    peer = seconds(lambda: baseline.optimum(x, d.cell, d.lengths, d.overlaps, cost, d.phases), 3)
    floor, scored, rows = fft_floor(d.lengths), coefficients_scored(len(x), d), []
    for kernel in usable_kernels()[:-1]:
        os.environ["STREAMBB_SIMD"] = kernel
        analyzer = sbb.Analyzer(d)
        large, small = (seconds(lambda a=analyzer, chunk=chunk: stream(a, x, chunk)) for chunk in (4096, 64))
        rows.append((name, kernel, peer / large, small / large, 1e9 * large / scored, floor))
    del os.environ["STREAMBB_SIMD"]
    return rows


music = recordings("music/guitar.flac")["guitar"][0][48_000 : 48_000 + 2**17]
overlaps = (32, 128, 512, 2048)
table(
    ["Search", "Kernel", "Times faster than SciPy", "Time in chunks of 64 / of 4096", "ns a coefficient", "FFT floor"],
    compare("lengths 64, 128, 256 … 4096", music, sbb.Dictionary(64, [64 << k for k in range(7)], overlaps, 8))
    + compare("lengths 64, 128, 192 … 4096", music, sbb.Dictionary(64, range(64, 4097, 64), overlaps, 8))
    + compare('MOD-M on "grea"', np.loadtxt(DATA / "signals/grea.txt"), sbb.Dictionary()),
)
