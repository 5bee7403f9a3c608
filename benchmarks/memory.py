"""Peak memory for a long stream against one minute, at 48 kHz. The argument is the long one's minutes."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import recordings, table

MINUTES = int(sys.argv[1]) if sys.argv[1:] else 60
# The process reports its own peak, since the one that wait() gives starts from this parent's.
LAUNCHER = """import atexit, shutil, streambb._cli
atexit.register(shutil.copyfile, "/proc/self/status", "status")
streambb._cli.main()"""
RAW = "--raw s16le --rate 48000 - "
music = np.concatenate([x for x, _ in recordings("music/*").values()])
SECONDS = {
    "music": music[: 30 * 48_000],
    "silence": np.zeros(48_000),
    "a tone": np.sin(np.arange(48_000) * np.pi / 24) / 2,
}


def peak_megabytes(command: str, kind: str, minutes: int, folder: str) -> float:
    launch = [sys.executable, "-c", LAUNCHER, *command.split()]
    with subprocess.Popen(launch, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, cwd=folder) as process:
        for _ in range(0 if "decode" in command else minutes * 60 * 48_000 // len(SECONDS[kind])):
            process.stdin.write((SECONDS[kind] * 32767).astype("<i2").tobytes())
    if process.returncode:
        sys.exit(f"{command} failed")
    return int(Path(folder, "status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


cases = [("analyze " + RAW + "--json", kind) for kind in SECONDS]
cases += [(command, "music") for command in ("analyze " + RAW + "--plot {}.png", "encode " + RAW + "{}.sbb")]
cases += [(f"encode {RAW}{{}}.{mode[2:5]}.sbb {mode}", "music") for mode in ("--lossless", "--snr 30")]
cases += [("analyze " + RAW, "music"), ("denoise " + RAW + "{}.unbounded.flac", "music")]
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
