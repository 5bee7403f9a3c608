"""The whole-signal methods. Name parts to run only those: growth packets frames."""

import sys
import tracemalloc

import numpy as np
import pywt
import soundfile
from common import DATA, seconds, snr, table

import streambb as sbb
from streambb.frames import Frame
from streambb.packets import best_tree, double_tree
from streambb.polarity import decompose

NOISE = np.random.default_rng(0).standard_normal(2**18)


def growth() -> None:
    def mod_m(x: np.ndarray, **options: object) -> sbb.Basis:
        return sbb.best_basis(x, sbb.Dictionary(32, range(32, len(x) + 1, 32), (8,)), **options)

    def blocks(x: np.ndarray, search: str) -> sbb.Basis:
        return sbb.best_basis(x, sbb.Dictionary(16, range(16, 513, 16)), search=search, block=256)

    cases = [
        ("MOD-M", "N³ log N", 2048, mod_m),
        ("shift-invariant-fast", "N³ log N", 2048, lambda x: mod_m(x, search="shift-invariant-fast")),
        ("shift-invariant", "N³ log N", 1024, lambda x: mod_m(x, search="shift-invariant")),
        ("blocks", "N", 2**16, lambda x: blocks(x, "blocks")),
        ("overlapping-blocks", "N", 2**16, lambda x: blocks(x, "overlapping-blocks")),
        ("adapted polarity, finest length 32", "N log² N", 2**14, lambda x: decompose(x, len(x).bit_length() - 6, 8)),
        ("double tree, finest length 32", "N log² N", 2**16, lambda x: double_tree(x, "db4", len(x).bit_length() - 6)),
    ]
    rows = []
    for name, order, n, run in cases:
        short, long = (seconds(lambda x=x, run=run: run(x), 3) for x in (NOISE[:n], NOISE[: 2 * n]))
        rows.append((name, order, n, long / short))
    table(["Search", "Order", "N", "Time at 2N / at N"], rows, 1)


def packets() -> None:
    def pruned(node: pywt.Node, energy: float) -> float:
        shares = node.data**2 / energy
        cost = -shares @ np.log(shares + 1e-300)
        return cost if node.level == 10 else min(cost, pruned(node["a"], energy) + pruned(node["d"], energy))

    x = soundfile.read(DATA / "music/guitar.flac", 2**18)[0][:, 0].copy()
    rows = []
    for name in ("haar", "db4", "sym8"):
        peer = seconds(lambda name=name: pruned(pywt.WaveletPacket(x, name, "periodization", 10), x @ x), 30)
        rows.append((name, peer / seconds(lambda name=name: best_tree(x, name, 10, border="periodic"), 30)))
    table(["2¹⁸ samples, depth 10", "Times as fast as PyWavelets"], rows, 1)

    x, cost = (
        np.loadtxt(DATA / "signals/greasy.txt"),
        sbb.RateDistortion(20 * 2.0 ** (np.arange(8) / 2), 60, side_bits=8),
    )
    bits, error = cost.measure(best_tree(x, "db2", 7, cost))
    low, high = 1.0, 1000.0
    for _ in range(12):  # the slope at which the double tree has the same error
        other = sbb.RateDistortion(cost.steps, np.sqrt(low * high), cost.side_bits)
        fewer, its_error = other.measure(double_tree(x, "db2", 7, other))
        low, high = (other.slope, high) if its_error < error else (low, other.slope)
    rows = [("single", bits / len(x), error / len(x)), ("double", fewer / len(x), its_error / len(x))]
    table(['Tree on "greasy"', "Bits a sample", "Mean squared error"], rows)


def frames() -> None:
    from sklearn.linear_model import orthogonal_mp_gram

    train, test = (
        half - half.mean() for half in np.split(soundfile.read(DATA / "signals/ecg100.wav", dtype="int16")[0] * 1.0, 2)
    )
    c = [(58, 2, None), *[(60, 4, None)] * 3, *[(24, 8, "odd")] * 3, *[(24, 8, "even")] * 3]
    d = [*[(74, 2, None)] * 2, *[(76, 4, None)] * 2, *[(32, 8, "odd")] * 4, *[(32, 8, "even")] * 4]
    d += [(48, 2, None), (10, 2, "even"), (10, 2, "odd")]
    trained, rows = [], []
    for name, frame in zip(
        "abcd", (Frame.block(32, 64), Frame.overlapping(16, 32, 4), *map(Frame.from_filters, (c, d)))
    ):
        times = [seconds(lambda f=frame, share=share: trained.append(f.fit(train, share)), 1) for share in (0.02, 0.1)]
        scores = [snr(test, f.approximate(test, share).reconstruct()) for f, share in zip(trained[-2:], (0.02, 0.1))]
        rows.append((name, *scores, round(times[1])))
    table(["Frame", "SNR at 0.02", "SNR at 0.1", "Seconds to train at 0.1"], rows, 1)

    def effort(x: np.ndarray) -> tuple[float, int]:
        tracemalloc.start()
        result = seconds(lambda: trained[-1].fit(x, 0.1, iterations=1), 1), tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return result

    vectors, blocks = trained[1].vectors, test.reshape(-1, 32).T
    peer = seconds(lambda: orthogonal_mp_gram(vectors.T @ vectors, vectors.T @ blocks, n_nonzero_coefs=3), 3)
    ratios = (
        *np.divide(effort(np.tile(train, 10)), effort(train)),
        peer / seconds(lambda: trained[1].approximate(test, 3 / 32)),
    )
    table(["(d) at ten times the length: time", "Memory", "(a): times as fast as scikit-learn"], [ratios], 1)


for part in (packets, growth, frames):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
