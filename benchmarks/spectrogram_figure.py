"""Ours beside a short and a long fixed window. With no arguments it draws the README's picture.

spectrogram_figure.py OUT.png RECORDING START END TOP_HZ draws a part of a recording instead.
"""

import sys

import numpy as np
import soundfile
from common import ROOT
from matplotlib.figure import Figure
from scipy import signal

import streambb as sbb
from streambb._analysis.example import example_signal

if len(sys.argv) > 1:
    path, (x, rate), (start, end, top) = sys.argv[1], soundfile.read(sys.argv[2]), map(float, sys.argv[3:6])
    x = x.reshape(len(x), -1).mean(axis=1)[: int((end + 1) * rate)]
else:
    path, x, rate, start, end, top = ROOT / "docs/spectrogram.png", example_signal(16_000), 16_000, 0.55, 2.6, 5000

hop, bins = max(int((end - start) * rate / 500), 1), int(200 * rate / top) + 1
pictures = {}
for size in (max(rate // 125, 32), max(rate // 8, 512)):
    padded = np.pad(x, size // 2)
    pictures[f"Fixed Hann window of {1000 * size / rate:.0f} ms"] = (
        signal.spectrogram(padded, rate, "hann", size, size - min(hop, size), max(size, 2 * bins), detrend=False),
        size / 2 / rate,
    )
pictures["streambb"] = sbb.spectrogram(x, rate, hop, bins), 0

figure = Figure((13, 4.4), layout="constrained")
loudest = 10 * np.log10(pictures["streambb"][0][2].max())
for ax, (title, ((frequencies, times, power), padding)) in zip(figure.subplots(1, 3, sharey=True), pictures.items()):
    decibels = 10 * np.log10(power + 1e-30)
    mesh = ax.pcolormesh(times - padding, frequencies, decibels, cmap="magma", vmin=loudest - 80, vmax=loudest)
    ax.set(title=title, xlim=(start, end), ylim=(0, top), xlabel="time (s)", ylabel="frequency (Hz)")
    ax.label_outer()
figure.colorbar(mesh, ax=figure.axes, label="power density (dBFS/Hz)", pad=0.01)
figure.savefig(path, dpi=100)
