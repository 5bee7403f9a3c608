"""Trains frames (a) to (d) of Skretting, Husøy and Aase on the first half of an ECG, and draws their Figures 4
and 5 for the second half. Each frame is trained for each sparseness, which takes a few minutes in all."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pywt
import scipy.fft
import soundfile

import streambb as sbb
from streambb.frames import Frame

C = [(58, 2, None), *[(60, 4, None)] * 3, *[(24, 8, "odd")] * 3, *[(24, 8, "even")] * 3]
D = [*[(74, 2, None)] * 2, *[(76, 4, None)] * 2, *[(32, 8, "odd")] * 4, *[(32, 8, "even")] * 4]
D += [(48, 2, None), (10, 2, "even"), (10, 2, "odd")]
FRAMES = {
    "a": Frame.block(32, 64),
    "b": Frame.overlapping(16, 32, 4),
    "c": Frame.from_filters(C),
    "d": Frame.from_filters(D),
}
SPARSENESS = (0.02, 0.04, 0.07, 0.1)
DCT = scipy.fft.dct(np.eye(32), norm="ortho", axis=0)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("ecg", help="a recording, such as signals/ecg100.wav")
parser.add_argument("--seconds", type=float, default=300, help="in each half")
parser.add_argument("--iterations", type=int, default=40)
parser.add_argument("--output-dir", type=Path, default=Path())
args = parser.parse_args()
args.output_dir.mkdir(parents=True, exist_ok=True)
recording, rate = soundfile.read(args.ecg, always_2d=True)
half = min(int(args.seconds * rate), len(recording) // 2) // 32 * 32
train, test = (part - part.mean() for part in np.split(recording[: 2 * half, 0], 2))


def largest(c: np.ndarray, share: float) -> np.ndarray:
    return np.where(np.abs(c) > np.quantile(np.abs(c), 1 - share), c, 0)


def lot(share: float) -> np.ndarray:
    """Malvar's lapped orthogonal transform, turned to suit a correlation of 0.95."""
    difference = DCT[::2] - DCT[1::2]
    start = np.block([[difference, difference[:, ::-1]], [difference, -difference[:, ::-1]]]) / 2
    basis = np.linalg.eigh(start @ 0.95 ** np.abs(np.subtract.outer(range(64), range(64))) @ start.T)[1].T @ start
    blocks = test.reshape(-1, 32)
    windows = largest(np.hstack([blocks, np.roll(blocks, -1, axis=0)]) @ basis.T, share) @ basis
    return (windows[:, :32] + np.roll(windows[:, 32:], 1, axis=0)).ravel()


def wavelet(share: float) -> np.ndarray:
    c, places = pywt.coeffs_to_array(pywt.wavedec(test, "bior4.4", "periodization", 5))
    return pywt.waverec(pywt.array_to_coeffs(largest(c, share), places, "wavedec"), "bior4.4", "periodization")


def local_cosines(share: float) -> np.ndarray:
    basis = sbb.best_basis(
        test, sbb.Dictionary(8, range(8, 513, 8), (4, 8, 16, 32, 64)), sbb.Rate(test.std() * 0.02 / share, 0)
    )
    c = np.split(
        largest(np.concatenate([s.coefficients for s in basis.segments]), share), [s.start for s in basis.segments[1:]]
    )
    basis.segments = [s.replace(coefficients=each) for s, each in zip(basis.segments, c)]
    return basis.reconstruct()


def learned(name: str, share: float) -> np.ndarray:
    frame = FRAMES[name].fit(train, share, args.iterations)
    if (name, share) == ("d", SPARSENESS[0]):
        frame.plot().figure.savefig(args.output_dir / "frames-figure-4.png", dpi=100)
    return frame.approximate(test, share).reconstruct()


methods = {f"frame ({name})": lambda share, name=name: learned(name, share) for name in FRAMES}
methods |= {"block DCT": lambda share: (largest(test.reshape(-1, 32) @ DCT.T, share) @ DCT).ravel(), "LOT": lot}
methods |= {"9/7 wavelet": wavelet, "best local cosines": local_cosines}
figure, ax = plt.subplots(layout="constrained")
print(f"{'SNR at sparseness':20}", *(f"{share:6}" for share in SPARSENESS))
for name, method in methods.items():
    scores = [10 * np.log10(test @ test / np.sum((test - method(share)) ** 2)) for share in SPARSENESS]
    print(f"{name:20}", *(f"{score:6.2f}" for score in scores), flush=True)
    ax.plot(SPARSENESS, scores, "o-" if name.startswith("frame") else "x--", label=name)
ax.set(xlabel="sparseness", ylabel="SNR (dB)")
ax.legend()
figure.savefig(args.output_dir / "frames-figure-5.png", dpi=100)
