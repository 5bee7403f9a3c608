"""The codec beside its peers. Name parts to run only those: waveform speech music lossless speed. Draws codec-*.png."""

import functools
import itertools
import sys

import corpus
import matplotlib.pyplot as plt
import metrics
import numpy as np
from codec_peers import through
from common import mlt, recordings, seconds, snr, table
from packet_peers import LC3, Opus, Ours, matched

import streambb as sbb

TUNED_ON = ("arctic_aew_a0001", "arctic_axb_a0004", "cocktailparty", "castanets", "guitar", "sopr")
REAL_TIME = {
    "streambb, frames, 26.5 ms": functools.partial(Ours, frame_ms=20),
    "streambb, no frames, 26.5 ms": functools.partial(Ours, latency_ms=26.5),
    "Opus, 26.5 ms": Opus,
    "LC3, 12.5 ms": LC3,
}


def label(name: str) -> str:
    return name if name in TUNED_ON else f"{name} (held out)"


class File:
    """A whole-file codec, for `matched`."""

    def __init__(self, codec: str, rate: int, bitrate: float) -> None:
        self.codec, self.rate, self.bitrate = codec, rate, bitrate

    def through(self, x: np.ndarray) -> tuple[np.ndarray, int]:
        if self.codec != "streambb":
            return through(self.codec, x, self.rate, self.bitrate / 1000)[:2]
        data = sbb.encode(x, self.rate, bitrate=self.bitrate)
        return sbb.decode(data)[0], len(data)

    def encode(self, x: np.ndarray) -> list[bytes]:
        self.decoded, size = self.through(x)
        return [bytes(size - self.through(x[:16])[1])]


def draw(name: str, measure: str, rates: tuple[int, ...], scores: dict[str, list[float]]) -> None:
    table([measure, *(f"{kbps} kbit/s" for kbps in rates)], [(codec, *row) for codec, row in scores.items()])
    _, ax = plt.subplots(layout="constrained")
    for codec, row in scores.items():
        ax.plot(rates, row, "o-", label=codec)
    ax.set(xlabel="bit rate (kbit/s)", ylabel=measure)
    ax.legend()
    plt.savefig(f"codec-{name}.png", dpi=120)


def waveform() -> None:
    rows = []
    for name, (x, rate) in {**recordings("speech/*"), **recordings("music/*")}.items():
        data = sbb.encode(x, rate, snr=25)
        fixed, length = min((len(sbb.encode(x, rate, snr=25, dictionary=mlt(2**k))), 2**k) for k in range(6, 15))
        rows.append((label(name), snr(x, sbb.decode(data)[0]), len(data), length, 100 * (1 - len(data) / fixed)))
    rows.append(("mean", "", "", "", np.mean([row[-1] for row in rows])))
    table(["File", "SNR", "Bytes", "Best fixed MLT", "% smaller"], rows)


def coded(codec: str, x: np.ndarray, rate: int, kbps: int) -> np.ndarray:
    """Decoded, from a file that really has that bit rate, less what the container takes when it is empty."""
    file, real = matched(lambda bitrate: File(codec, rate, bitrate), x, rate, 1000 * kbps)[::2]
    if abs(real / kbps - 1000) > 30:
        print(f"{codec} spends {real / 1000:.1f} kbit/s where {kbps} are wanted", file=sys.stderr)
    return file.decoded


def speech() -> None:
    clips, rates, scores = list(corpus.held_out_speech().values()), (16, 24, 32), {}
    for codec, kbps in itertools.product(("streambb", "Opus"), rates):

        def score(x: np.ndarray, codec: str = codec, kbps: int = kbps) -> float:
            return metrics.pesq(x, coded(codec, x, 16_000, kbps))

        scores.setdefault(codec, []).append(metrics.on_every_core(score, clips).mean())
    draw("speech", "PESQ", rates, scores)


def pre_echo(x: np.ndarray, y: np.ndarray) -> float:
    """The error from 20 to 4 ms before each attack, in decibels against the signal there."""
    levels = np.square(x[: len(x) // 96 * 96]).reshape(-1, 96 * x.shape[1]).sum(axis=1)
    attacks = [k for k in range(10, len(levels)) if levels[k] > max(30 * levels[k - 10 : k].max(), 1e-3)]
    return -float(np.mean([snr(x[96 * (k - 10) : 96 * (k - 2)], y[96 * (k - 10) : 96 * (k - 2)]) for k in attacks]))


def music() -> None:
    """The rows with a latency count only their packets."""
    clips, rates, rows = corpus.held_out_music(), (48, 64, 96), []
    scores = {"Zimtohrli": {}, "ViSQOL": {}}
    for codec, kbps in itertools.product(("streambb", "Opus", "Vorbis", *REAL_TIME), rates):

        def score(name: str, codec: str = codec, kbps: int = kbps) -> tuple[float, ...]:
            x = clips[name]
            if codec in REAL_TIME:
                peer, packets, _ = matched(functools.partial(REAL_TIME[codec], 48_000, 2), x, 48_000, 1000 * kbps)
                y = peer.decode(packets, len(x))
            else:
                y = coded(codec, x, 48_000, kbps)
            return metrics.zimtohrli(x, y), metrics.visqol(x, y), pre_echo(x, y) if name == "castanets" else 0

        each = metrics.on_every_core(score, clips).T
        for measure, row in zip(scores, each):
            scores[measure].setdefault(codec, []).append(row.mean())
            rows += [(f"{measure}, {codec}", *row, each[2].sum())] * (kbps == 64)
    table(["At 64 kbit/s", *clips, "Pre-echo on castanets, dB"], sorted(rows, key=lambda row: row[0][0]))
    for measure in scores:
        draw(measure.lower(), measure, rates, scores[measure])


def lossless() -> None:
    files = recordings("music/*", mono=False)
    sizes = {label(n): (len(sbb.encode(x, r, lossless=True)), through("FLAC", x, r)[1]) for n, (x, r) in files.items()}
    sizes["total"] = tuple(np.sum(list(sizes.values()), axis=0))
    table(["File", "streambb", "flac -8", "% smaller"], [(n, a, b, 100 * (1 - a / b)) for n, (a, b) in sizes.items()])


def speed() -> None:
    x = np.concatenate([x for x, _ in recordings("music/*", mono=False).values()])
    idle, busy = (np.min([through("Opus", part, 48_000, 64)[2:] for _ in range(3)], axis=0) for part in (x[:960], x))
    rows = []
    for preset in ("fast", "default"):
        data = sbb.encode(x, 48_000, bitrate=64_000, preset=preset)
        encoding = seconds(lambda preset=preset: sbb.encode(x, 48_000, bitrate=64_000, preset=preset), 3)
        rows.append((preset, *((busy - idle) / (encoding, seconds(lambda data=data: sbb.decode(data), 3)))))
    table(["Preset", "Encoding, times as fast as opusenc", "Decoding, times as fast as opusdec"], rows)


for part in (speed, lossless, speech, waveform, music):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
