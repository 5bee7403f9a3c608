"""What the benchmarks share: the recordings, timing, and tables."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soundfile
import soxr

import streambb as sbb

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("STREAMBB_DATA", ROOT.parent / "shared" / "data"))
sys.path.append(str(ROOT / "tests"))  # for the reference implementations


def recordings(pattern: str, rate: int | None = None, mono: bool = True) -> dict[str, tuple[np.ndarray, int]]:
    found = {}
    for path in sorted(DATA.glob(pattern)):
        x, own_rate = soundfile.read(path)
        x = x.mean(axis=1) if mono and x.ndim == 2 else x
        found[path.stem] = (x, own_rate) if rate in (None, own_rate) else (soxr.resample(x, own_rate, rate), rate)
    if not found:
        sys.exit(f"no recordings match {DATA / pattern}; set STREAMBB_DATA")
    return found


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least processor time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def stream(analyzer: sbb.Analyzer, x: np.ndarray, chunk: int = 4096) -> list[sbb.Segment]:
    analyzer.reset()
    return [s for start in range(0, len(x), chunk) for s in analyzer.push(x[start : start + chunk])] + analyzer.flush()


def mlt(length: int) -> sbb.Dictionary:
    return sbb.Dictionary(length, (length,), (length // 2,))


def rate_cost(x: np.ndarray) -> sbb.Rate:
    return sbb.Rate(step=float(np.sqrt(np.mean(x**2))) / 8)


def snr(clean: np.ndarray, other: np.ndarray) -> float:
    return float(10 * np.log10(np.sum(clean**2) / max(np.sum((clean - other) ** 2), 1e-300)))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], digits: int = 2) -> None:
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(f"{v:.{digits}f}" if isinstance(v, float) else str(v) for v in row) + " |", flush=True)
