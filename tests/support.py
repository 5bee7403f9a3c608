"""Signals, strategies and small helpers for the tests."""

import itertools
import locale
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, strategies as st

import streambb as sbb

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("STREAMBB_DATA", ROOT.parent / "shared" / "data")).resolve()
COMMAND = [sys.executable, "-m", "streambb"]
KINDS = ("bursts", "noise", "silence", "dc", "impulse", "square", "tone", "clipped")


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def not_on_windows(reason):
    return pytest.mark.skipif(sys.platform == "win32", reason=reason)


needs_dask = not_on_windows("a Dask cluster does not start under Wine")
needs_signals = not_on_windows("Windows cannot send a signal to one process")


def make_signal(kind, count, seed=0):
    rng, n = np.random.default_rng(seed), np.arange(count)
    if kind == "bursts":
        x = 0.001 * rng.standard_normal(count)
        for start in rng.integers(0, count + 1, 3 + count // 3000):
            age = n[: min(count - start, 20_000)]
            x[start : start + len(age)] += 0.3 * np.sin(rng.uniform(0.02, 1.5) * age) * rng.uniform(0.98, 0.9999) ** age
        return x
    return {
        "noise": lambda: rng.uniform(-1, 1, count),
        "silence": lambda: np.zeros(count),
        "dc": lambda: np.ones(count),
        "impulse": lambda: 1.0 * (n == count // 3),
        "square": lambda: 1.0 - 2 * (n // 25 % 2),
        "tone": lambda: np.sin(0.1 * n),
        "clipped": lambda: np.clip(5 * np.sin(0.07 * n), -1, 1),
    }[kind]()


def pcm(count, channels=1, bits=16, seed=0):
    """Bursts that the channels partly share, rounded to this depth."""
    own = np.column_stack([make_signal("bursts", count, seed + channel) for channel in range(channels)])
    x = np.round(np.clip(0.7 * own + 0.5 * own[:, :1], -0.99, 0.99) * 2 ** (bits - 1)) / 2 ** (bits - 1)
    return x[:, 0] if channels == 1 else x


def measurement(count, seed=0):
    """Four channels that take every route: a tone on an offset with a step, a walk, a converter's few levels, and
    bursts with one reading that is out of range."""
    rng, n = np.random.default_rng(seed), np.arange(count)
    tone = 1000 + 50 * np.sin(0.3 * n) + 20 * np.sin(1.1 * n) + 400 * (n > count // 2)
    bursts = np.where(n == count // 3, 9.9e37, 100 * make_signal("bursts", count, seed))
    walk = np.cumsum(rng.standard_cauchy(count)) / 10
    return np.column_stack([tone, walk, 0.7 * rng.integers(5, size=count), bursts])


def signals(longest=600):
    return st.builds(make_signal, st.sampled_from(KINDS), st.integers(0, longest), st.integers(0, 1000))


def chunkings():
    return st.lists(st.integers(0, 200), min_size=1, max_size=6).filter(any)


@st.composite
def dictionaries(draw):
    cell = draw(st.sampled_from([1, 2, 3, 4, 8, 16, 32]))
    lengths = [cell * cells for cells in draw(st.sets(st.integers(1, 8), min_size=1, max_size=4))]
    overlaps = draw(st.sets(st.integers(0, max(lengths) // 2), min_size=1, max_size=3))
    profile = draw(st.sampled_from(["sine", "vorbis", "kbd", "iterated-3"]))
    try:
        return sbb.Dictionary(cell, lengths, overlaps, draw(st.sampled_from([None, 1, 2])), profile)
    except ValueError:
        assume(False)


def costs():
    return st.sampled_from(["entropy", "l1", sbb.Rate(0.05), sbb.Threshold(0.05)])


def chunks(x, sizes):
    start = 0
    for size in itertools.cycle(sizes):
        if start >= len(x):
            return
        yield x[start : start + size]
        start += size


def pushed(stream, x, sizes=(4096,)):
    """What each push returns, and then the flush."""
    return [stream.push(chunk) for chunk in chunks(x, sizes)] + [stream.flush()]


def analyze(x, dictionary, sizes=(4096,), **options):
    return [s for part in pushed(sbb.Analyzer(dictionary, **options), x, sizes) for s in part]


def shapes(segments):
    return [(s.start, s.length, s.left, s.right) for s in segments]


def mlt(length):
    return sbb.Dictionary(length, (length,), (length // 2,))


def snr(clean, other):
    return 10 * np.log10(np.sum(clean**2) / max(np.sum((clean - other) ** 2), 1e-300))


def as_text(printed, errors="strict"):
    encoding = locale.getpreferredencoding() if sys.platform == "win32" else "utf-8"
    return printed.decode(encoding, errors).replace(os.linesep, "\n")


def run(*arguments, status=0, stdin=b"", **options):
    """Runs the command as a user would. `out` and `err` are its two streams as text."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], input=stdin, capture_output=True, timeout=120, **options)
    done.out, done.err = as_text(done.stdout, "replace"), as_text(done.stderr)
    assert done.returncode == status, done.err
    assert "Traceback" not in done.err
    return done


def analysis_matrix(result, parts):
    """One basis vector a row, found by reconstructing each coefficient alone. It overwrites `parts`."""
    rows = []
    for part in parts:
        part[...] = 0
    for part in parts:
        for index in np.ndindex(part.shape):
            part[index] = 1
            rows.append(result.reconstruct().ravel())
            part[index] = 0
    return np.array(rows)
