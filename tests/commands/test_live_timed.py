"""End to end, on a sound card that adds no delay of its own."""

import pickle
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import scipy.signal
import soundfile
from support import COMMAND, ROOT, make_signal, unavailable

import streambb as sbb

X = (make_signal("bursts", 48_000) + 0.02 * np.random.default_rng(0).standard_normal(48_000)).astype(np.float32) / 2
PROGRAM = (sys.executable, ROOT / "tests/live/on_the_timed_card.py")


@pytest.fixture
def card(tmp_path):
    if not shutil.which("jackd"):
        unavailable("no JACK server; .ci/run lists the packages")

    def play(period, *command):
        soundfile.write(tmp_path / "mic.wav", X, 48_000, "FLOAT")
        script = [sys.executable, ROOT / "tests/timed-audio", "mic.wav", "speaker.wav", period, "--", *command]
        done = subprocess.run(list(map(str, script)), cwd=tmp_path, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stderr, soundfile.read(tmp_path / "speaker.wav")[0]

    return play


def lag(y, x):
    return scipy.signal.correlate(y, x).argmax() - len(x) + 1


def test_the_command_delays_by_its_bound_and_says_so(card):
    devices = ["--device", "mic", "--output-device", "speaker"]
    text, speaker = card(256, *COMMAND, "live", "--denoise", *devices, "--duration", 1.5)
    assert lag(speaker, X) == 1536 == 48 * float(re.search(r"delay was (\S+) ms", text)[1])


def test_the_speaker_gets_the_offline_result_while_python_holds_the_gil(card, tmp_path):
    _, speaker = card(128, *PROGRAM, "denoise")
    heard, cleaned, status, frames_without_the_gil = pickle.loads((tmp_path / "seen.pickle").read_bytes())
    assert np.array_equal(cleaned, sbb.denoise(heard, 48_000, latency_ms=10))
    assert frames_without_the_gil > 2000 and (status.delay, status.dropped) == (0.01, 0)
    start = np.argmax(heard != 0)
    assert np.array_equal(heard[start : start + len(X)], X)
    assert np.array_equal(speaker[: len(X)], cleaned[start - 480 : start - 480 + len(X)].astype(np.float32))


def test_a_receiver_is_played(card, tmp_path):
    _, speaker = card(256, *PROGRAM, "receive")
    header, packets, foreign, lost = pickle.loads((tmp_path / "seen.pickle").read_bytes())
    receiver = sbb.Receiver(header, 0)
    for packet in packets:
        receiver.push(packet)
    assert (foreign, lost) == (2, 0)
    expected = receiver.flush().astype(np.float32)
    assert np.isin(expected, speaker).all() and expected.std() > 0.01
