"""The coefficients that hold 99 % of the energy under "auto", over those of the best fixed MLT for each file.

The other recordings are Debian's: asterisk-core-sounds-{en,es,fr,it,ru}-g722, codec2-examples, drascula-music,
hyperrogue-music and sonic-pi-samples.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile
from common import DATA, mlt, recordings, stream, table

import streambb as sbb

SHARE = Path("/usr/share")
Recording = tuple[np.ndarray, int]


def excerpt(path: Path, start: float, seconds: float) -> Recording:
    if path.suffix == ".g722":
        command = ["ffmpeg", "-v", "error", "-f", "g722", "-i", path, "-t", str(seconds), "-f", "f64le", "-"]
        return np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout), 16_000
    about = soundfile.info(path)
    first = int(start * about.samplerate) if about.duration > start + seconds else 0
    x, rate = soundfile.read(path, int(seconds * about.samplerate), first, always_2d=True)
    return x.mean(axis=1), rate


def installed(patterns: list[str], start: float, seconds: float) -> dict[str, Recording]:
    paths = [path for pattern in patterns for path in sorted(SHARE.glob(pattern))]
    if not paths:
        sys.exit(f"nothing matches {SHARE / patterns[0]}\n{__doc__}")
    found = {f"{path.parent.name[:2]}/{path.stem}": excerpt(path, start, seconds) for path in paths}
    return {name: (x, rate) for name, (x, rate) in found.items() if len(x) > 1.5 * rate}


def count(x: np.ndarray, analyzer: sbb.Analyzer) -> int:
    energies = np.cumsum(np.sort(np.concatenate([s.coefficients for s in stream(analyzer, x, 2**16)]) ** 2)[::-1])
    return int(np.searchsorted(energies, 0.99 * energies[-1])) + 1


def ratios(x: np.ndarray, rate: int, ms: float | None) -> list[float]:
    """Of auto and of entropy. The fixed lengths are the powers of two, and the longest that fits."""
    latency = ms and int(ms * rate / 1000)
    longest = latency // 4 * 2 if latency else 2**14
    lengths = {longest, *(2**k for k in range(3, 14) if 2**k < longest)}
    fixed = min(count(x, sbb.Analyzer(mlt(length))) for length in lengths)
    dictionary = sbb.Dictionary.for_rate(rate, latency_ms=ms)
    return [count(x, sbb.Analyzer(dictionary, cost, latency=latency)) / fixed for cost in ("auto", "entropy")]


own = {
    name: each
    for folder in ("music/*", "speech/*", "noise/*", "signals/*.wav")
    for name, each in recordings(folder).items()
}
own |= {
    name: (np.loadtxt(DATA / f"signals/{name}.txt"), rate)
    for name, rate in (("greasy", 16_000), ("tweet", 22_050), ("seismic", 250))
}
sets = {
    "ours": own,
    "music": installed(["hyperrogue/music/*.ogg", "scummvm/drascula/audio/*.ogg"], 15, 6),
    "speech": installed(
        ["codec2/wav/*.wav", "asterisk/sounds/*_*/demo-congrats.g722", "asterisk/sounds/*_*/vm-intro.g722"], 0, 8
    ),
    "samples": installed(["sonic-pi/samples/*.flac"], 0, 8),
}
rows = []
for ms, allowed in ((None, 1.02), (100, 1.03), (20, 1.03)):
    for title, files in sets.items():
        auto, entropy = np.transpose([ratios(x, rate, ms) for x, rate in files.values()])
        losers = ", ".join(f"{name} {ratio:.2f}" for name, ratio in zip(files, auto) if ratio > allowed)
        rows.append((ms or "none", title, len(files), auto.mean(), auto.max(), entropy.mean(), entropy.max(), losers))
table(["Bound, ms", "Set", "Files", "Mean", "Worst", "Entropy's mean", "Its worst", "Where auto loses"], rows, 3)
noise = np.random.default_rng(0).standard_normal(60 * 16_000)
table(
    ["Cost", "Segments a second in white noise at 16 kHz"],
    [
        (cost, len(stream(sbb.Analyzer(sbb.Dictionary.for_rate(16_000), cost), noise)) / 60)
        for cost in ("auto", "entropy")
    ],
)
