"""Listens at 48 kHz with a busy Python thread alongside, and checks every sample. The argument is the minutes."""

import resource
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import numpy as np
import soundfile
from common import ROOT, table

from streambb import live

SECONDS, RATE = 60 * float(sys.argv[1]) if sys.argv[1:] else 600, 48_000

if "--inside" not in sys.argv:
    with tempfile.TemporaryDirectory() as folder:
        # A counter, so that a lost or repeated sample shows.
        soundfile.write(
            Path(folder, "mic.wav"), (np.arange(int(SECONDS + 5) * RATE) % 30_011 + 1).astype(np.int16), RATE
        )
        command = [sys.executable, Path(__file__).resolve(), str(SECONDS / 60), "--inside"]
        sys.exit(
            subprocess.run(
                ["bash", ROOT / "tests/virtual-audio", "mic.wav", "out.wav", "--", *command], cwd=folder
            ).returncode
        )


def spin() -> None:
    while True:
        sum(range(1000))


threading.Thread(target=spin, daemon=True).start()
last, breaks, early = 0, 0, 0.0
with live.listen(rate=RATE, duration=SECONDS) as microphone:
    for samples, _ in microphone.blocks():
        values = np.concatenate([[last], np.rint(samples * 32768)])
        breaks += np.count_nonzero((np.diff(values) % 30_011 != 1) & (values[:-1] > 0))
        last = values[-1]
        if microphone.status.frames < SECONDS * RATE / 10:
            early = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
growth = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - early) / 1024
status = microphone.status
table(
    ["Seconds", "Breaks", "Dropped", "Overflows", "MB gained after the first tenth"],
    [(status.frames // RATE, breaks, status.dropped, status.overflows, growth)],
)
