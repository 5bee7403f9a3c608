"""Debian's opus-tools, vorbis-tools and flac, each at its own defaults but for the bit rate."""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import scipy.signal
import soundfile

ENCODE = {
    "Opus": "opusenc --quiet --bitrate {kbps} in.wav coded",
    "Vorbis": "oggenc --quiet -q {quality} in.wav -o coded",
    "FLAC": "flac -8 --silent --force --no-padding --no-seektable in.wav -o coded",
}
DECODE = {
    "Opus": "opusdec --quiet --rate {rate} coded out.wav",
    "Vorbis": "oggdec --quiet coded -o out.wav",
    "FLAC": "flac -d --silent --force coded -o out.wav",
}


def _timed(command: str, folder: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])


def through(peer: str, x: np.ndarray, rate: int, kbps: float = 0) -> tuple[np.ndarray, int, float, float]:
    """The decoded signal, lined up with `x`; the bytes; and the processor seconds to encode and to decode."""
    # Vorbis does best at a set quality, which is -1 at about 45 kbit/s of stereo, 0 at 64, and 2 at 96.
    fields = {"kbps": kbps, "quality": np.interp(kbps, (45, 64, 128, 500), (-1, 0, 4, 10)), "rate": rate}
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "in.wav"), x, rate, "PCM_16")
        times = [_timed(commands[peer].format(**fields), folder) for commands in (ENCODE, DECODE)]
        y, size = soundfile.read(Path(folder, "out.wav"))[0], Path(folder, "coded").stat().st_size
    y = y.reshape(-1, *x.shape[1:])
    lag = int(scipy.signal.correlate(y.reshape(len(y), -1)[:, 0], x.reshape(len(x), -1)[:, 0]).argmax()) - len(x) + 1
    y = np.concatenate([np.zeros_like(x[: max(-lag, 0)]), y[max(lag, 0) :], np.zeros_like(x)])[: len(x)]
    return y, size, times[0], times[1]
