"""The delay from microphone to speaker, and the late cycles beside a busy Python.

It needs the packages that tests/timed-audio names. The argument is the seconds of the busy run, 8 by default.
"""

import ctypes
import gc
import re
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import scipy.signal
import soundfile
from common import ROOT, recordings, table
from reference.two_clocks import played

import streambb as sbb
from streambb import live
from streambb.live._playback import Playback

RATE = 48_000
PLAIN_CALLBACK = """
#include <string.h>
int copy(const float *in, float *out, unsigned long count, void *times, unsigned long flags, void *unused)
{ memcpy(out, in, count * sizeof *in); return 0; }
"""


def keep_python_busy() -> None:
    garbage = [[n] for n in range(200_000)]
    while garbage:
        sum(range(1_000_000))
        gc.collect()


def ours(seconds: float) -> None:
    with live.process(sbb.Denoiser, "mic", duration=seconds, output_device="speaker") as session:
        np.save("heard.npy", np.concatenate([heard.astype(np.float32) for heard, _ in session]))


def plain(seconds: float) -> None:
    import sounddevice

    subprocess.run(
        ["cc", "-O2", "-shared", "-fPIC", "-x", "c", "-", "-o", "plain-callback.so"],
        input=PLAIN_CALLBACK,
        text=True,
        check=True,
    )
    function = sounddevice._ffi.cast(
        "void *", ctypes.cast(ctypes.CDLL("./plain-callback.so").copy, ctypes.c_void_p).value
    )
    with sounddevice._StreamBase("duplex", RATE, device=("mic", "speaker"), channels=1, callback=function):
        time.sleep(seconds)


def on_the_card(folder: Path, seconds: float, period: int, *command: object) -> tuple[np.ndarray, np.ndarray, str]:
    """The microphone's samples, the speaker's, and what was printed."""
    speech = np.concatenate([x for x, _ in recordings("speech/arctic*", RATE).values()])
    x = np.resize(speech / 2, int(seconds * RATE))
    x += np.random.default_rng(0).normal(0, 0.01, len(x))
    soundfile.write(folder / "mic.wav", x, RATE, "FLOAT")
    script = [sys.executable, ROOT / "tests/timed-audio", "mic.wav", "speaker.wav", period, "--", sys.executable]
    done = subprocess.run(list(map(str, [*script, *command])), cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return x, soundfile.read(folder / "speaker.wav", dtype="float32")[0], done.stderr


def late(text: str) -> int:
    return int(re.search(r"(\d+) late cycles", text)[1])


def delays(folder: Path) -> None:
    rows = []
    for period, options in ((256, "--denoise"), (128, "--denoise --latency-ms 10"), (256, "--voice")):
        command = f"-m streambb live {options} --device mic --output-device speaker --duration 9".split()
        x, y, text = on_the_card(folder, 8, period, *command)
        lag = scipy.signal.correlate(y, x).argmax() - len(x) + 1
        rows.append((options, period, 1000 * lag / RATE, re.search(r"delay was (\S+)", text)[1], late(text)))
    table(["streambb live", "Block", "Measured, ms", "Shown, ms", "Late cycles in 8 s"], rows, 1)


def busy(folder: Path, seconds: float) -> None:
    _, y, text = on_the_card(folder, seconds, 128, Path(__file__).resolve(), "ours", seconds + 1)
    heard = np.load(folder / "heard.npy")
    offline = np.pad(sbb.denoise(heard, RATE, latency_ms=32), (1536, 0))[np.argmax(heard != 0) % 128 :]
    # By content, since the card's clock skips a block when a cycle is late.
    known = {
        hash(block.tobytes()) for block in offline[: len(offline) // 128 * 128].astype(np.float32).reshape(-1, 128)
    }
    blocks = [block for block in y[: int(seconds * RATE) // 128 * 128].reshape(-1, 128) if block.any()]
    wrong = sum(hash(block.tobytes()) not in known for block in blocks)
    _, _, baseline = on_the_card(folder, seconds, 128, Path(__file__).resolve(), "plain", seconds + 1)
    table(
        ["Seconds beside a busy Python", "Late cycles", "Of a C callback that only copies", "Blocks", "Unlike offline"],
        [(seconds, late(text), late(baseline), len(blocks), wrong)],
        0,
    )


def drift() -> None:
    rows = []
    for ppm in (-200, 200):
        playback, shown = Playback(RATE, 1, False, False, 0, True), []
        for _ in played(playback, lambda n: np.zeros(len(n)), RATE, 3600, (256, 256), ppm, jitter=0.001):
            shown.append(playback.delay)
        rows.append((ppm, playback.underflows, playback.dropped, 1000 * min(shown[1000:]), 1000 * max(shown)))
    table(["A simulated hour, ppm", "Underflows", "Dropped", "Least margin, ms", "Most"], rows, 1)


if __name__ == "__main__":
    if sys.argv[2:]:
        threading.Thread(target=keep_python_busy, daemon=True).start()
        {"ours": ours, "plain": plain}[sys.argv[1]](float(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as name:
            busy(Path(name), float(sys.argv[1]) if sys.argv[1:] else 8)
            delays(Path(name))
        drift()
