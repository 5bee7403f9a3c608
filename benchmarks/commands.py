"""Whole jobs beside the peers, and beside release c9d1c2a in the same run.

Name parts to run only those: peers release search price. It builds the release from git, unless STREAMBB_BASELINE names
a build of it. The sound is 48 kHz stereo: our four pieces, and then excerpts from Debian's hyperrogue-music.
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
import sensors
import soundfile
import sz3
from common import ROOT, recordings, seconds, snr, table

import streambb as sbb

RELEASE, RATE, ROUNDS = "c9d1c2a", 48_000, 7
SECONDS = (30, 180)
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
def released() -> Path:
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
    def elapsed() -> float:
        start = time.perf_counter()
        run(command, where, cores)
        return time.perf_counter() - start

    return elapsed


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


def with_noise(x: np.ndarray) -> np.ndarray:
    """Half of `x`, in white noise at 10 dB."""
    return 0.5 * (x + np.random.default_rng(0).normal(0, x.std() / 10**0.5, x.shape))


class Inputs:
    """The files of one length."""

    def __init__(self, length: int) -> None:
        ours = [x for x, _ in recordings("music/*", RATE, mono=False).values()]
        others = [corpus.read(path, RATE, 2, 20) for path in corpus.matches(corpus.SHARE, "hyperrogue/music/*.ogg")]
        music = np.concatenate(ours + others)[: length * RATE]
        self.music, self.noisy = wav(music), wav(with_noise(music), "noisy")
        self.noisy_mono = wav(with_noise(music.mean(axis=1)), "mono")
        self.exact, self.flac = WORK / "exact.sbb", WORK / "exact.flac"
        run(streambb("encode", self.music, self.exact, "--lossless"))
        run(["flac", "-8", "-f", self.music, "-o", self.flac])


def peers() -> None:
    coded, out, picture, columns = WORK / "out.sbb", WORK / "out.wav", WORK / "out.png", []
    for length in SECONDS:
        given = Inputs(length)
        jobs = {
            ("encode --bitrate 64k", "opusenc"): (
                streambb("encode", given.music, coded, "--bitrate", "64k"),
                ["opusenc", "--quiet", "--bitrate", 64, given.music, WORK / "out.opus"],
            ),
            ("encode --lossless", "flac -8"): (
                streambb("encode", given.music, coded, "--lossless"),
                ["flac", "-s", "-8", "-f", given.music, "-o", WORK / "out.flac"],
            ),
            ("decode, lossless", "flac -d"): (
                streambb("decode", given.exact, out),
                ["flac", "-s", "-d", "-f", given.flac, "-o", out],
            ),
            ("denoise, stereo", "ffmpeg's afftdn"): (
                streambb("denoise", given.noisy, out),
                ["ffmpeg", "-nostdin", "-v", "error", "-y", "-i", given.noisy, "-af", "afftdn", out],
            ),
            ("analyze --plot", "sox spectrogram"): (
                streambb("analyze", given.music, "--plot", picture),
                ["sox", given.music, "-n", "spectrogram", "-o", picture],
            ),
        }
        for cores in (2, 1):
            times = (least(timed(theirs, cores=cores), timed(ours, cores=cores)) for ours, theirs in jobs.values())
            columns.append([theirs / ours for theirs, ours in times])
    header = [f"{length} s, {cores}" for length in SECONDS for cores in ("two cores", "one core")]
    table(["Our speed over the peer's", "Peer", *header], [(*job, *row) for job, row in zip(jobs, zip(*columns))])
    rows = [(f"encode(max_error=...), {preset}", "SZ3", *over_sz3(preset)) for preset in ("default", "fast")]
    table(["The same, on one core", "Peer", "Bound of 10 %: geometric mean", "Least", "2 %", "Least"], rows)


def over_sz3(preset: str) -> list[float]:
    found = []
    for share in (0.1, 0.02):
        ratios = []
        for x, rate in (sensors.named() | sensors.held_out()).values():
            ours = seconds(functools.partial(sbb.encode, x, rate, max_error=share * x.std(), preset=preset))
            ratios.append(sz3.size_and_seconds(x, share * x.std())[1] / ours)
        found += [np.exp(np.mean(np.log(ratios))), min(ratios)]
    return found


def release() -> None:
    coded, out, columns = WORK / "out.sbb", WORK / "out.wav", []
    for length in SECONDS:
        given = Inputs(length)
        jobs = {
            ("denoise, mono", 2): ("denoise", given.noisy_mono, out),
            ("denoise, mono", 1): ("denoise", given.noisy_mono, out),
            ("denoise --latency-ms 32, mono", 2): ("denoise", given.noisy_mono, out, "--latency-ms", 32),
            ("analyze --latency-ms 20", 2): ("analyze", given.music, "--latency-ms", 20),
            ("analyze --plot", 2): ("analyze", given.music, "--plot", WORK / "out.png"),
            ("encode --bitrate 64k", 1): ("encode", given.music, coded, "--bitrate", "64k"),
            ("encode --lossless", 2): ("encode", given.music, coded, "--lossless"),
            ("decode, lossless", 2): ("decode", given.exact, out),
        }
        times = (
            least(*(timed(streambb(*arguments), where, cores) for where in (released(), ROOT)))
            for (_, cores), arguments in jobs.items()
        )
        columns.append([theirs / ours for theirs, ours in times])
    header = [f"Our speed over {RELEASE}'s", "Cores", *(f"{length} s" for length in SECONDS)]
    table(header, [(*job, *row) for job, row in zip(jobs, zip(*columns))])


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
            theirs, ours = least(*(searched(where, 1, lengths, 4096, options) for where in (released(), ROOT)))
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
        noisy = wav(with_noise(x), f"{name}.noisy")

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
                snr(0.5 * x, output(where, "denoise", "--latency-ms", 32, noisy)),
            ]
            for where in (ROOT, baseline)
        ]

    baseline = released()
    ours, theirs = metrics.on_every_core(results, clips).transpose(1, 0, 2)
    changes = np.hstack([100 * (ours / theirs - 1)[:, :3], (ours - theirs)[:, 3:]])
    header = ["--lossless, % bytes", "--snr 30, % bytes", "64k, % bytes", "64k, Zimtohrli", "denoise, dB", "at 32 ms"]
    table([f"Less {RELEASE}'s", *header], [*zip(clips, *changes.T), ("mean", *changes.mean(axis=0))], 3)


for part in (peers, release, search, price):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
