"""Peak memory for a long stream against one minute, at 48 kHz. The argument is the long one's minutes."""

import os
import subprocess
import sys
import tempfile

import numpy as np
from common import recordings, table

MINUTES = int(sys.argv[1]) if sys.argv[1:] else 60
RAW = "--raw s16le --rate 48000 - "
music = np.concatenate([x for x, _ in recordings("music/*").values()])
SECONDS = {
    "music": music[: 30 * 48_000],
    "silence": np.zeros(48_000),
    "a tone": np.sin(np.arange(48_000) * np.pi / 24) / 2,
}


def peak_megabytes(command: str, kind: str, minutes: int, folder: str) -> float:
    process = subprocess.Popen([sys.executable, "-m", "streambb", *command.split()], stdin=-1, stdout=-3, cwd=folder)
    with process.stdin as pipe:
        for _ in range(0 if "decode" in command else minutes * 60 * 48_000 // len(SECONDS[kind])):
            pipe.write((SECONDS[kind] * 32767).astype("<i2").tobytes())
    if os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT).si_status:
        sys.exit(f"{command} failed")
    return os.wait4(process.pid, 0)[2].ru_maxrss / 1024


cases = [("analyze " + RAW + "--json", kind) for kind in SECONDS]
cases += [(command, "music") for command in ("analyze " + RAW + "--plot {}.png", "encode " + RAW + "{}.sbb")]
cases += [("decode {}.sbb {}.wav", "music"), ("denoise " + RAW + "{}.flac --latency-ms 32", "music")]
with tempfile.TemporaryDirectory() as folder:
    table(
        ["Command", "Signal", "MB for 1 minute", f"For {MINUTES}"],
        (
            (c.replace(RAW, ""), k, *(peak_megabytes(c.format(m, m), k, m, folder) for m in (1, MINUTES)))
            for c, k in cases
        ),
        1,
    )
