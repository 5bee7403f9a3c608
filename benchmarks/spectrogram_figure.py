"""Ours beside the fixed windows. With no arguments it draws the README's picture.

spectrogram_figure.py OUT.png RECORDING START END draws a part of a recording instead, beside all three peers.
"""

import sys

import numpy as np
import soundfile
from common import ROOT
from matplotlib.figure import Figure
from picture_peers import peers

from streambb._analysis.example import example_signal

if len(sys.argv) > 1:
    path, (x, rate), (start, end) = sys.argv[1], soundfile.read(sys.argv[2]), map(float, sys.argv[3:5])
    x = x.reshape(len(x), -1).mean(axis=1)[int(start * rate) : int(end * rate)]
else:
    path, x, rate, start = ROOT / "docs/spectrogram.png", example_signal(16_000), 16_000, 0

drawings = peers(rate, max(len(x) // 800, 1), np.geomspace(min(35, rate / 400), rate / 2, 400))
if len(sys.argv) == 1:
    del drawings["A fixed window for each band"]
pictures = {title: draw(x, rate) for title, draw in drawings.items()}

figure = Figure((4.4 * len(pictures), 4.4), layout="constrained")
loudest = 10 * np.log10(pictures["streambb"][2].max())
for ax, (title, (frequencies, times, power)) in zip(figure.subplots(1, len(pictures), sharey=True), pictures.items()):
    decibels = 10 * np.log10(power + 1e-30)
    mesh = ax.pcolormesh(start + times, frequencies, decibels, cmap="magma", vmin=loudest - 70, vmax=loudest)
    ax.set(title=title, xlabel="time (s)", ylabel="frequency (Hz)", yscale="log")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.label_outer()
figure.colorbar(mesh, ax=figure.axes, label="power density (dBFS/Hz)", pad=0.01)
figure.savefig(path, dpi=100)
