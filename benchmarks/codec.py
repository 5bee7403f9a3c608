"""The codec beside its peers. Name parts to run only those: waveform speech music lossless speed. Draws codec-*.png."""

import sys

import matplotlib.pyplot as plt
import numpy as np
from codec_peers import through
from common import mlt, recordings, seconds, snr, table

import streambb as sbb

TUNED_ON = ("arctic_aew_a0001", "arctic_axb_a0004", "cocktailparty", "castanets", "guitar", "sopr")


def label(name: str) -> str:
    return name if name in TUNED_ON else f"{name} (held out)"


def ours(x: np.ndarray, rate: int, kbps: int, **options: float) -> np.ndarray:
    return sbb.decode(sbb.encode(x, rate, bitrate=1000 * kbps, **options))[0]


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


def speech() -> None:
    from pesq import pesq

    files, rates = recordings("speech/arctic*"), (16, 24, 32)
    x = np.concatenate([x for x, _ in files.values()])
    unseen = np.concatenate([x for name, (x, _) in files.items() if name not in TUNED_ON])
    scores = {
        "streambb": [pesq(16_000, x, ours(x, 16_000, kbps)) for kbps in rates],
        "streambb, held-out files": [pesq(16_000, unseen, ours(unseen, 16_000, kbps)) for kbps in rates],
        "streambb, 40 ms": [pesq(16_000, x, ours(x, 16_000, kbps, latency_ms=40)) for kbps in rates],
    }
    for peer in ("Opus", "LC3"):
        scores[peer] = [pesq(16_000, x, through(peer, x, 16_000, kbps)[0]) for kbps in rates]
    draw("speech", "PESQ", rates, scores)


def pre_echo(x: np.ndarray, y: np.ndarray) -> float:
    """The error from 20 to 4 ms before each attack, in decibels against the signal there."""
    levels = np.square(x[: len(x) // 96 * 96]).reshape(-1, 96 * x.shape[1]).sum(axis=1)
    attacks = [k for k in range(10, len(levels)) if levels[k] > max(30 * levels[k - 10 : k].max(), 1e-3)]
    return -float(np.mean([snr(x[96 * (k - 10) : 96 * (k - 2)], y[96 * (k - 10) : 96 * (k - 2)]) for k in attacks]))


def music() -> None:
    from visqol import VisqolApi

    judge, files, rates = VisqolApi(), recordings("music/*", mono=False), (48, 64, 96)
    judge.create(mode="audio")
    scores, rows = {}, []
    for codec in ("streambb", "Opus", "Vorbis", "LC3"):
        for kbps in rates:
            coded = {
                name: ours(x, rate, kbps) if codec == "streambb" else through(codec, x, rate, kbps)[0]
                for name, (x, rate) in files.items()
            }
            each = [judge.measure_from_arrays(files[n][0].mean(1), y.mean(1), 48_000).moslqo for n, y in coded.items()]
            scores.setdefault(codec, []).append(np.mean(each))
            if kbps == 64:
                rows.append((codec, *each, pre_echo(files["castanets"][0], coded["castanets"])))
    table(["ViSQOL at 64 kbit/s", *map(label, files), "Pre-echo, dB"], rows)
    draw("music", "Mean ViSQOL", rates, scores)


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
