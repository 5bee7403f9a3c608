"""Tables I to III and Figures 3 to 6 and 9 of Huang, Pollak, Bouman and Do, "Best Basis Search in Lapped
Dictionaries". The paper's values are in brackets."""

import argparse
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import streambb as sbb
from streambb.polarity import decompose

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="a folder with signals/grea.txt")
parser.add_argument("--output-dir", type=Path, default=Path())
args = parser.parse_args()
args.output_dir.mkdir(parents=True, exist_ok=True)
grea = np.loadtxt(args.data / "signals/grea.txt")
signals, CELLS = (grea, grea[1000:1512]), (16, 32, 64, 128, 256, 512)


def dictionary(name: str, cell: int = 16) -> sbb.Dictionary:
    lengths = {
        "fixed": [cell],
        "dyadic": [n for n in 2 ** np.arange(13) if n >= cell],
        "MOD-M": range(cell, 4097, cell),
    }
    return sbb.Dictionary(cell, lengths[name], (8,), phases=1 if name == "dyadic" else None)


def tilings(number: int, rows: list[tuple[np.ndarray, dict]]) -> None:
    figure, axes = plt.subplots(len(rows), 1 + len(rows[0][1]), figsize=(18, 3.2 * len(rows)), layout="constrained")
    for (first, *others), (x, results) in zip(axes, rows):
        first.plot(x, linewidth=0.6)
        for ax, (name, result) in zip(others, results.items()):
            result.plot(ax).set_title(f"{name}, cost {result.cost:.3g}")
    figure.savefig(args.output_dir / f"figure-{number}.png", dpi=80)


def curves(number: int, measure: str, methods: dict) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
    for ax, x in zip(axes, signals):
        for name, method in methods.items():
            ax.semilogx(CELLS, [method(x, cell) for cell in CELLS], "o-", base=2, label=name)
        ax.set(xlabel="cell", ylabel=measure, title=f"{len(x)} samples")
        ax.legend()
    figure.savefig(args.output_dir / f"figure-{number}.png", dpi=80)


def bits(x: np.ndarray, name: str, cell: int) -> float:
    """A sample's share of the entropy of the rounded coefficients, and of the partition."""
    segments, entropy = sbb.best_basis(x, dictionary(name, cell)).segments, sbb.RateDistortion((1,), 0).choose
    side = 2 * len(segments) - 1 if name == "dyadic" else entropy(np.array([s.length for s in segments]))[1]
    return (entropy(np.concatenate([s.coefficients for s in segments]) / 50)[1] + side) / len(x)


sigma = np.sqrt(np.mean(grea**2)) * 10 ** (-8.22 / 20)
draws = [grea + sigma * np.random.default_rng(seed).standard_normal(len(grea)) for seed in range(5)]
print("Table I: SNR after hard thresholding, the mean of five draws")
cases = [(name, domain) for domain in ("time", "frequency") for name in ("dyadic", "MOD-M")]
for (name, domain), paper in zip(cases, (11.23, 11.62, 12.51, 12.62)):
    errors = [
        sbb.denoise(y, 16_000, method="threshold", sigma=sigma, dictionary=dictionary(name), domain=domain) - grea
        for y in draws
    ]
    print(
        f"  {name:7}{domain:10}{np.mean(10 * np.log10(grea @ grea / np.sum(np.square(errors), axis=1))):6.2f} ({paper})"
    )

print("Table II: cost and seconds")
for name, cost, seconds in (("dyadic", 4.1, 0.22), ("MOD-M", 3.5, 53)):
    began, basis = time.perf_counter(), sbb.best_basis(grea, dictionary(name))
    print(f"  {name:7}{basis.cost:6.2f} ({cost}) {time.perf_counter() - began:7.3f} ({seconds})")

print("Table III: cost for blocks of 32, 64 … 4096")
for (search, postprocess), paper in {
    ("blocks", False): (5.43, 5.11, 4.69, 4.18, 3.81, 3.75, 3.59, 3.51),
    ("blocks", True): (3.54, 3.63, 3.70, 3.75, 3.66, 3.65, 3.59, 3.51),
    ("overlapping-blocks", False): (4.51, 4.32, 4.14, 3.83, 3.59, 3.61, 3.56, 3.51),
    ("overlapping-blocks", True): (3.68, 3.68, 3.79, 3.80, 3.59, 3.61, 3.56, 3.51),
}.items():
    costs = [sbb.best_basis(grea, dictionary("MOD-M"), "entropy", search, 32 << k, postprocess).cost for k in range(8)]
    print(f"  {'postprocessed' if postprocess else search:19}", *(f"{a:.2f} ({b:.2f})" for a, b in zip(costs, paper)))

n, bumps = np.arange(-8, 40) + 0.5, np.zeros((3, 256))
window = np.sin(np.pi / 4 * (1 + np.minimum(np.minimum(n, 32 - n) / 8, 1)))
for x, starts in zip(bumps, ((32, 128), (48, 144), (32, 144))):
    for start, k in zip(starts, (5, 12)):
        x[start - 8 : start + 40] = window * np.cos(np.pi * (k + 0.5) * n / 32)
tilings(
    3,
    [
        (
            x,
            {
                "SI-LCD": decompose(x, 4, 8, "cosine"),
                **{d: sbb.best_basis(x, dictionary(d)) for d in ("dyadic", "MOD-M")},
            },
        )
        for x in bumps
    ],
)
tilings(4, [(x, {d: sbb.best_basis(x, dictionary(d)) for d in ("fixed", "dyadic", "MOD-M")}) for x in signals])
curves(5, "bits a sample, at a step of 50", {d: lambda x, cell, d=d: bits(x, d, cell) for d in ("dyadic", "MOD-M")})
curves(
    6,
    "entropy",
    {
        "dyadic": lambda x, cell: sbb.best_basis(x, dictionary("dyadic", cell)).cost,
        "SI-LCD": lambda x, cell: decompose(x, (len(x) // cell).bit_length() - 1, 8, "cosine").cost,
        "MOD-M": lambda x, cell: sbb.best_basis(x, dictionary("MOD-M", cell)).cost,
        "shift-invariant MOD-M": lambda x, cell: (
            sbb.best_basis(x, dictionary("MOD-M", cell), search="shift-invariant-fast").cost
        ),
    },
)
bases = {case: sbb.best_basis(draws[0], dictionary(case[0]), sbb.Threshold(sigma), domain=case[1]) for case in cases}
for segment in (segment for basis in bases.values() for segment in basis.segments):
    segment.coefficients[np.abs(segment.coefficients) <= 3.8 * sigma] = 0
tilings(
    9,
    [
        (x, {f"{d}, {domain}": bases[d, domain] for d in ("dyadic", "MOD-M")})
        for x, domain in ((grea, "time"), (draws[0], "frequency"))
    ],
)
print(f"The figures are in {args.output_dir.resolve()}")
