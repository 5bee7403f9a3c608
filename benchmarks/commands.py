"""Whole commands and the exact search, beside release 1849fde and the peers, in one run.

It builds the release from git, unless STREAMBB_BASELINE names a build of it. Name parts to run only those: commands
search price. The sound is 48 kHz stereo: our four pieces, and then excerpts from Debian's hyperrogue-music.
"""

import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import corpus
import metrics
import numpy as np
import soundfile
from common import ROOT, recordings, snr, table

RELEASE, RATE, ROUNDS = "1849fde", 48_000, 7
CORES = sorted(os.sched_getaffinity(0))[:2]
SEARCH = """
import json, sys, time, numpy as np, streambb as sbb
x, (lengths, chunk, options) = np.load(sys.argv[1]), json.loads(sys.argv[2])
analyzer, times = sbb.Analyzer(sbb.Dictionary(64, lengths, (32, 128, 512, 2048), 8), **options), []
while sum(times) < 0.3:
    analyzer.reset()
    start = time.perf_counter()
    [analyzer.push(x[at : at + chunk]) for at in range(0, len(x), chunk)], analyzer.flush()
    times.append(time.perf_counter() - start)
print(min(times))
"""
folder = tempfile.TemporaryDirectory()
WORK = Path(folder.name)


@functools.cache
def release() -> Path:
    if given := os.environ.get("STREAMBB_BASELINE"):
        return Path(given)
    built = ROOT / "build" / RELEASE
    if not (built / "done").exists():
        built.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "x"], input=archive, cwd=built, check=True)
        run([sys.executable, "setup.py", "build_ext", "--inplace"], built)
        (built / "done").touch()
    return built


def run(command: list[object], where: Path = ROOT, cores: int = 2) -> str:
    """Python imports the streambb that lies in `where`. The environment is a user's, with no limit on BLAS."""
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    pinned = ["taskset", "-c", ",".join(map(str, CORES[:cores])), *map(str, command)]
    return subprocess.run(pinned, cwd=where, env=environment, capture_output=True, text=True, check=True).stdout


def streambb(*arguments: object) -> list[object]:
    return [sys.executable, "-m", "streambb", *arguments, "--force"]


def timed(command: list[object], where: Path = ROOT, cores: int = 2) -> Callable[[], float]:
    def seconds() -> float:
        start = time.perf_counter()
        run(command, where, cores)
        return time.perf_counter() - start

    return seconds


def least(*measures: Callable[[], float]) -> np.ndarray:
    """They take turns, so that a busy moment hurts all alike. One that takes long is not repeated so often."""
    times: list[list[float]] = [[] for _ in measures]
    for _ in range(ROUNDS):
        for measure, own in zip(measures, times):
            own += [measure()] if sum(own) < 12 else []
    return np.array(list(map(min, times)))


def wav(x: np.ndarray, name: str = "in") -> Path:
    soundfile.write(WORK / f"{name}.wav", x, RATE, "PCM_16")
    return WORK / f"{name}.wav"


def commands() -> None:
    ours = [x for x, _ in recordings("music/*", RATE, mono=False).values()]
    others = [corpus.read(path, RATE, 2, 20) for path in corpus.matches(corpus.SHARE, "hyperrogue/music/*.ogg")]
    music, coded, out = np.concatenate(ours + others), WORK / "out.sbb", WORK / "out.wav"
    for seconds in (43, 180):
        path, rows = wav(music[: seconds * RATE]), []
        run(streambb("encode", path, WORK / "exact.sbb", "--lossless"))
        run(["flac", "-8", "-f", path, "-o", WORK / "exact.flac"])
        opusenc = timed(["opusenc", "--quiet", "--bitrate", 64, path, WORK / "out.opus"])
        flac = timed(["flac", "-s", "-d", "-f", WORK / "exact.flac", "-o", out])
        for name, arguments, peer in (
            ("encode --bitrate 64k", ("encode", path, coded, "--bitrate", "64k"), ("opusenc", opusenc)),
            ("analyze", ("analyze", path), None),
            ("encode --lossless", ("encode", path, coded, "--lossless"), None),
            ("encode --snr 30", ("encode", path, coded, "--snr", 30), None),
            ("denoise", ("denoise", path, out), None),
            ("decode, lossless", ("decode", WORK / "exact.sbb", out), ("flac -d", flac)),
        ):
            command = streambb(*arguments)
            against, theirs = peer or (RELEASE, timed(command, release()))
            two, one, other = least(timed(command), timed(command, cores=1), theirs)
            rows.append((name, against, other / two, other / one, round(seconds / two)))
        table([f"{seconds} s", "Against", "Times as fast, two cores", "One core", "Times real time, two cores"], rows)


def search() -> None:
    np.save(WORK / "x.npy", recordings("music/guitar.flac")["guitar"][0][RATE : RATE + 2**17])

    def searched(where: Path, cores: int, *settings: object) -> Callable[[], float]:
        command = [sys.executable, "-c", SEARCH, WORK / "x.npy", json.dumps(settings)]
        return lambda: float(run(command, where, cores))

    rows = []
    for name, lengths in (("64, 128, 256 …", [64 << k for k in range(7)]), ("64, 128, 192 …", [*range(64, 4097, 64)])):
        row = [name]
        for latency in (None, 1024, 4096):
            options = {"latency": latency}
            theirs, ours = least(*(searched(where, 1, lengths, 4096, options) for where in (release(), ROOT)))
            row.append(theirs / ours)
        for chunk in (4096, 2**17):
            one, two = least(*(searched(ROOT, 2, lengths, chunk, {"threads": threads}) for threads in (1, 2)))
            row.append(one / two)
        rows.append(row)
    bounds = [f"Over {RELEASE}: no bound", "latency=1024", "latency=4096"]
    table(["Lengths", *bounds, "Two threads over one: pushes of 4096", "One push"], rows)


def price() -> None:
    """What the commands give, here and in the release."""
    clips = corpus.held_out_music()

    def results(name: str) -> list[list[float]]:
        path, coded, out = wav(clips[name], name), WORK / f"{name}.sbb", WORK / f"{name}.out.wav"
        x = soundfile.read(path)[0]
        noisy = wav(0.5 * (x + np.random.default_rng(0).normal(0, x.std() / 10**0.5, x.shape)), f"{name}.noisy")

        def size(where: Path, *mode: object) -> int:
            run(streambb("encode", path, coded, *mode), where)
            return coded.stat().st_size

        def output(where: Path, *arguments: object) -> np.ndarray:
            run(streambb(*arguments, out), where)
            return soundfile.read(out)[0]

        return [
            [
                size(where, "--lossless"),
                size(where, "--snr", 30),
                size(where, "--bitrate", "64k"),
                metrics.zimtohrli(x, output(where, "decode", coded)),
                snr(0.5 * x, output(where, "denoise", noisy)),
            ]
            for where in (ROOT, baseline)
        ]

    baseline = release()
    ours, theirs = metrics.on_every_core(results, clips).transpose(1, 0, 2)
    changes = np.hstack([100 * (ours / theirs - 1)[:, :3], (ours - theirs)[:, 3:]])
    header = ["--lossless, % bytes", "--snr 30, % bytes", "64k, % bytes", "64k, Zimtohrli", "denoise at 10 dB, dB"]
    table([f"Less {RELEASE}'s", *header], [*zip(clips, *changes.T), ("mean", *changes.mean(axis=0))], 3)


for part in (commands, search, price):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
