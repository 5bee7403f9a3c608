"""Measurements beside their peers. Name parts to run only those: bounds loops files channels tables excerpts."""

import csv
import functools
import lzma
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import corpus
import numpy as np
import sensors
import soundfile
import sz3
from codec_peers import through
from common import mlt, recordings, seconds, table
from reference.decoder import records

import streambb as sbb
from streambb._codec.bitstream.attachments import ATTACHMENT
from streambb._files import ReadOptions, open_source

SHARES = (0.1, 0.02)


def bounds() -> None:
    rows = []
    for name, (x, rate) in (sensors.named() | sensors.held_out()).items():
        ratios = []
        for bound in np.multiply(SHARES, x.std()):
            data = sbb.encode(x, rate, max_error=bound)
            if np.abs(sbb.decode(data)[0] - x).max() > bound:
                sys.exit(f"{name} leaves the bound")
            fixed = min(len(sbb.encode(x, rate, max_error=bound, dictionary=mlt(2**k))) for k in range(4, 15))
            theirs, fast = sz3.size_and_seconds(x, bound)[0], sbb.encode(x, rate, max_error=bound, preset="fast")
            ratios.append((len(data) / theirs, len(data) / fixed, len(fast) / theirs))
        rows.append((name, len(x), *np.transpose(ratios).flat))
    rows.append(("geometric mean", "", *np.exp(np.log([row[2:] for row in rows]).mean(axis=0))))
    titles = ("over SZ3's", "over the best fixed window's", "fast, over SZ3's")
    table(["Bytes", "Frames", *(each for title in titles for each in (f"{title}, 10 %", "2 %"))], rows, 3)


def loops() -> None:
    files = {path.stem: soundfile.read(path) for path in corpus.matches(corpus.SHARE, "sonic-pi/samples/loop_*.flac")}
    sizes = {name: (len(sbb.encode(x, r, lossless=True)), through("FLAC", x, r)[1]) for name, (x, r) in files.items()}
    sizes["total"] = tuple(np.sum(list(sizes.values()), axis=0))
    x, rate = sensors.named()["ECG"]
    sizes["ECG"] = len(sbb.encode(x, rate, lossless=True)), through("FLAC", x, rate)[1]
    table(["File", "streambb", "flac -8", "Ratio"], [(name, a, b, a / b) for name, (a, b) in sizes.items()], 3)


def files() -> None:
    from pcodec import ChunkConfig, standalone

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        coded, decoded = Path(folder, "a.sbb"), Path(folder, "a.csv")
        for name, (path, rate) in sensors.tables().items():
            for arguments in (("encode", path, coded, *["--rate", str(rate)] * bool(rate)), ("decode", coded, decoded)):
                subprocess.run([sys.executable, "-m", "streambb", *arguments, "-f"], check=True)
            if _cells(path) != _cells(decoded):
                sys.exit(f"{name} does not come back cell for cell")
            x, size = sbb.decode(coded)[0], coded.stat().st_size
            columns = [np.ascontiguousarray(column) for column in x.reshape(len(x), -1).T]
            pco = sum(len(standalone.simple_compress(each, ChunkConfig(compression_level=12))) for each in columns)
            numbers = size - sum(p.stop - p.start for _, c, p in records(coded.read_bytes()) if c[0] == ATTACHMENT)
            xz = len(lzma.compress(path.read_bytes(), preset=9))
            rows.append((name, len(x), len(columns), size, size / xz, numbers / pco))
    table(["Table", "Rows", "Channels", "Bytes", "Over xz -9", "Its channels, over pcodec"], rows)


def _cells(path: Path) -> list[list[str]]:
    with open(path, newline="") as file:
        return [row for row in csv.reader(file) if row]


def channels() -> None:
    x = np.cumsum(np.random.default_rng(0).standard_normal((20_000, 1000)), axis=0)

    def times(count: int) -> np.ndarray:
        coding = functools.partial(sbb.encode, x[:, :count], 1000, max_error=0.1)
        return np.array([seconds(coding, 2), seconds(functools.partial(sbb.decode, coding()), 2)])

    pairs = ((1, 10), (8, 80), (10, 100), (100, 1000))
    table(["Time, as a ratio", "Encoding", "Decoding"], [(f"{b} over {a}", *times(b) / times(a)) for a, b in pairs])


def _read(path: Path) -> None:
    with open_source(str(path), ReadOptions(rate=1000)) as source:
        sum(map(len, source))


def _peak_memory(path: Path) -> int:
    tracemalloc.start()
    _read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def tables() -> None:
    n = np.arange(10**6)
    x = np.column_stack([n / 1000, np.random.default_rng(0).normal(0, 300, (len(n), 3))])
    kinds = {
        "one column of counts": (x[:, 1:2], "%d", ",", "."),
        "time and counts": (x[:, :2], ("%.3f", "%d"), ",", "."),
        "time and three channels": (x, ("%.3f", "%.2f", "%.2f", "%.2f"), ",", "."),
        "exponents, in tabs": (x[:, :2], "%.6e", "\t", "."),
        "decimal commas": (x, "%.3f", ";", ","),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        plain, saved, fifth = (Path(folder, name) for name in ("plain", "saved", "fifth"))
        for name, (values, formats, delimiter, decimal) in kinds.items():
            names = delimiter.join(["time", "a", "b", "c"][: values.shape[1]] if values.shape[1] > 1 else "a")
            np.savetxt(plain, values, formats, delimiter, header=names, comments="")
            saved.write_text(text := plain.read_text().replace(".", decimal))
            fifth.write_text(text[: text.index("\n", len(text) // 5)])
            theirs = seconds(functools.partial(np.loadtxt, plain, delimiter=delimiter, skiprows=1))
            rows.append(
                (name, seconds(functools.partial(_read, saved)) / theirs, _peak_memory(saved) / _peak_memory(fifth))
            )
    table(["A million rows", "Time over loadtxt's", "Memory over that for a fifth"], rows)


def excerpts() -> None:
    ecg, speech = sensors.named()["ECG"], recordings("speech/arctic_aew_a0001.wav")["arctic_aew_a0001"]
    cases = {
        "speech, 24 kbit/s": (*speech, {"bitrate": 24_000}),
        "speech, lossless": (*speech, {"lossless": True}),
        "ECG, lossless": (*ecg, {"lossless": True}),
        "ECG, 10 %": (*ecg, {"max_error": 0.1 * ecg[0].std()}),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hour.sbb")
        for name, (x, rate, options) in cases.items():
            path.write_bytes(sbb.encode(np.resize(x, 3600 * rate), rate, preset="fast", **options))
            last = functools.partial(sbb.decode, path, start=3599, duration=1)
            if not np.array_equal(last()[0], sbb.decode(path)[0][-rate:]):
                sys.exit(f"the last second of {name} differs")
            command = [sys.executable, "-m", "streambb", "decode", path, Path(folder, "out.wav"), "-f"]
            whole, part = (min(_elapsed(command + more) for _ in range(2)) for more in ([], ["--start", "3599"]))
            rows.append((name, seconds(functools.partial(sbb.decode, path), 2) / seconds(last), whole / part))
    table(["The last second of an hour", "Times as fast as the whole", "The same by the command"], rows, 1)


def _elapsed(command: list[object]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True)
    return time.perf_counter() - start


for part in (bounds, loops, files, channels, tables, excerpts):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
