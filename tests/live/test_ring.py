import os
import subprocess
from pathlib import Path

import numpy as np
from hypothesis import given, strategies as st
from support import not_on_windows

import streambb
from streambb.live._audio_thread import Capture


@not_on_windows("it compiles a program with POSIX threads")
def test_two_threads_lose_and_repeat_nothing(tmp_path):
    """`make test-threads` runs it under ThreadSanitizer."""
    source, headers = Path(__file__).with_name("ring_threads.c"), Path(streambb.__file__).with_name("_engine")
    flags = ["-O2", "-Wall", "-Werror", "-pthread", *os.environ.get("STREAMBB_RING_FLAGS", "").split()]
    plain = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    subprocess.run(["cc", *flags, "-I", headers, source, "-o", tmp_path / "ring"], check=True, env=plain)
    done = subprocess.run([tmp_path / "ring"], capture_output=True, text=True, env=plain)
    assert (done.returncode, done.stdout, done.stderr) == (0, "300000 read, 0 wrong\n", "")


@given(st.lists(st.lists(st.integers(0, 400), max_size=3), min_size=1, max_size=8))
def test_the_capture_equals_its_twin(turns):
    capture, rng, lost = Capture(500, 2, skipped=1), np.random.default_rng(0), 0
    for sizes in turns:
        x = rng.choice([0.25, -3.0, 0.5, np.nan, np.inf, -np.inf], (sum(sizes), 3))
        for block in np.split(x, np.cumsum(sizes)):
            capture.deliver(block)
        lost += max(len(x) - 500, 0)
        assert np.array_equal(capture.ring.take(), np.nan_to_num(x[:500, 1:], posinf=1, neginf=-1))
        assert capture.overrun == lost
