"""Draws commit-rules.png, the figure of docs/commit-rules.md."""

import matplotlib.pyplot as plt
import numpy as np

import streambb as sbb
from streambb._analysis.example import example_signal

x, times = example_signal(16_000), np.arange(16, 48_001, 16)
dictionary = sbb.Dictionary(32, [32 << k for k in range(7)], [16 << k for k in range(7)], phases=2)
figure, axes = plt.subplots(4, sharex=True, figsize=(9, 6), layout="constrained")
axes[0].plot(np.arange(len(x)) / 16_000, x, linewidth=0.4)
for ax, (name, rule) in zip(
    axes[1:], {"agree": {}, "block=512": {"block": 512}, "latency=512": {"latency": 512}}.items()
):
    analyzer, synthesizer = sbb.Analyzer(dictionary, sbb.Rate(0.002), **rule), sbb.Synthesizer(dictionary)
    finished = np.cumsum([len(synthesizer.push(analyzer.push(x[end - 16 : end]))) for end in times])
    ax.fill_between(times / 16_000, (times - finished) / 16, color="#d9661f")
    ax.set(title=name, ylabel="delay (ms)")
axes[-1].set_xlabel("time (s)")
figure.savefig("commit-rules.png", dpi=80)
