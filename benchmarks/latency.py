"""What a latency bound costs, in bits and in time. Draws latency.png."""

import time

import matplotlib.pyplot as plt
import numpy as np
from common import mlt, rate_cost, recordings, seconds, stream, table
from reference import baseline

import streambb as sbb

LENGTHS = (16, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)
DICTIONARY = sbb.Dictionary(16, LENGTHS, overlaps=(8, 16, 32, 64, 128, 256))


def bits(x: np.ndarray, dictionary: sbb.Dictionary, **rule: int) -> float:
    cost = rate_cost(x)
    return sum(cost(s.coefficients) for s in stream(sbb.Analyzer(dictionary, cost, **rule), x))


def best_fixed(x: np.ndarray, latency: int) -> float:
    lengths = {latency // 4 * 2} | {base << k for base in (16, 24) for k in range(10)}
    return min(bits(x, mlt(length)) for length in lengths if 2 * length <= latency)


def worst_delay(x: np.ndarray, block: int) -> int:
    analyzer, finished, worst = sbb.Analyzer(DICTIONARY, rate_cost(x), block=block), 0, 0
    for end in range(16, len(x), 16):
        worst = max(worst, end - 1 - finished)
        for segment in analyzer.push(x[end - 16 : end]):
            finished = segment.start + segment.length - segment.right
    return worst


def cost_against_latency() -> None:
    speech = [x[: len(x) // 16 * 16] for x, _ in recordings("speech/*", 16_000).values()]

    def optimum(x: np.ndarray, support: float = np.inf) -> float:
        cost = baseline.rate(rate_cost(x).step, 6.0)
        return baseline.optimum(x, 16, LENGTHS, DICTIONARY.overlaps, cost, support=support)

    def excess(costs: list[float]) -> float:
        return 100 * float(np.mean(np.divide(costs, unlimited)) - 1)

    unlimited, rows = [optimum(x) for x in speech], []
    for latency in (128, 256, 512, 1024, 2048):
        ours, limited = [bits(x, DICTIONARY, latency=latency) for x in speech], [optimum(x, latency) for x in speech]
        fixed = excess([best_fixed(x, latency) for x in speech])
        rows.append((latency, excess(ours), fixed, 100 * float(np.mean(np.divide(ours, limited)) - 1)))
    table(["D at 16 kHz", "`latency=D`, % over the optimum", "Best fixed MLT", "`latency=D`, % over windows ≤ D"], rows)
    blocks = [
        (block, max(worst_delay(x, block) for x in speech), excess([bits(x, DICTIONARY, block=block) for x in speech]))
        for block in (32, 128, 512, 2048)
    ]
    table(["`block`", "Worst delay seen", "% over the optimum"], blocks)

    _, ax = plt.subplots(layout="constrained")
    ax.semilogx([r[0] / 16 for r in rows], [r[1] for r in rows], "o-", label="latency=D")
    ax.semilogx([r[0] / 16 for r in rows], [r[2] for r in rows], "s-", label="best fixed MLT that fits")
    ax.semilogx([r[1] / 16 for r in blocks], [r[2] for r in blocks], "^", label="overlapping blocks (worst delay seen)")
    ax.axhline(0, color="gray", label="whole-signal optimum")
    ax.set(xlabel="latency (ms)", ylabel="bits over the optimum (%)")
    ax.legend()
    plt.savefig("latency.png", dpi=120)


def presets_against_fixed() -> None:
    files, rows = [*recordings("music/*").values(), *recordings("speech/*").values()], []
    music = np.concatenate([x[:200_000] for x, _ in recordings("music/*").values()])
    for ms in (2.5, 8, 20, 50, 200):
        savings = []
        for x, rate in files:
            latency = int(ms * rate / 1000)
            ours = bits(x, sbb.Dictionary.for_rate(rate, latency_ms=ms), latency=latency)
            savings.append(100 * (1 - ours / best_fixed(x, latency)))
        analyzer = sbb.Analyzer(sbb.Dictionary.for_rate(48_000, latency_ms=ms), latency=int(48 * ms))
        speed = len(music) / 48_000 / seconds(lambda analyzer=analyzer: stream(analyzer, music, 128), 3)
        analyzer.reset()
        pushes = []
        for start in range(0, len(music), 128):
            before = time.thread_time()
            analyzer.push(music[start : start + 128])
            pushes.append(1000 * (time.thread_time() - before))
        rows.append((f"{ms:g}", np.mean(savings), min(savings), round(speed), np.percentile(pushes, 99.9)))
    table(["Bound, ms", "Mean % saved over the best fixed MLT", "Least", "Times real time", "99.9 % push, ms"], rows)


presets_against_fixed()
cost_against_latency()
