"""Draws the pictures of the manual's pages on the basis, measurements, noise and `view`, from synthesised signals."""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import soundfile
from PIL import Image

import streambb as sbb
from streambb._analysis.example import example_signal
from streambb._engine.profiles import rise

DOCS = Path(__file__).parents[1] / "docs"
RATE = 16_000


def windows() -> None:
    t = np.arange(6400) / RATE
    age = np.maximum(t - 0.21, 0)
    strike = np.random.default_rng(0).standard_normal(len(t)) * np.exp(-age / 0.003) * (age > 0)
    x = 0.2 * np.sin(2 * np.pi * 220 * t) + strike + 0.3 * np.sin(2 * np.pi * 900 * age) * np.exp(-age / 0.1)
    dictionary = sbb.Dictionary.for_rate(RATE)
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(9, 3.2), layout="constrained")
    top.plot(1000 * t, x, linewidth=0.6)
    for each in sbb.best_basis(x, dictionary, "auto").segments:
        flat = np.ones(each.length - each.left - each.right)
        shape = np.concatenate([rise(dictionary.profile, each.left), flat, rise(dictionary.profile, each.right)[::-1]])
        bottom.plot(1000 * (each.start - each.left + np.arange(len(shape))) / RATE, shape)
    top.set(ylabel="signal")
    bottom.set(ylabel="windows", xlabel="time (ms)")
    figure.savefig(DOCS / "windows.png", dpi=100)


def error_bound() -> None:
    t = np.arange(2000) / 100
    x = 20 + np.sin(0.6 * t) + 2 * (t > 12) + 0.03 * np.random.default_rng(0).standard_normal(len(t))
    y = sbb.decode(sbb.encode(x, 100, max_error=0.05))[0]
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(9, 3.2), layout="constrained")
    top.plot(t, x, linewidth=0.6)
    bottom.plot(t, y - x, ".", markersize=2)
    bottom.hlines([-0.05, 0.05], t[0], t[-1], "tab:red")
    top.set(ylabel="reading")
    bottom.set(ylabel="error", xlabel="time (s)", ylim=(-0.08, 0.08))
    figure.savefig(DOCS / "error-bound.png", dpi=100)


def denoising() -> None:
    x = example_signal(RATE)
    with tempfile.TemporaryDirectory() as folder:
        noisy = x + 0.01 * np.random.default_rng(0).standard_normal(len(x))
        soundfile.write(Path(folder, "noisy.wav"), noisy, RATE, "FLOAT")
        command = [sys.executable, "-m", "streambb", "denoise", "noisy.wav", "cleaned.wav", "--force"]
        subprocess.run([*command, "--plot", "full.png"], cwd=folder, check=True)
        picture = Image.open(Path(folder, "full.png")).convert("RGB")
    picture.thumbnail((720, 720))  # noise compresses badly, and the full size takes 2 MB
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(DOCS / "denoising.png", optimize=True)


def page() -> None:
    sys.path.append(str(DOCS.parent / "tests"))
    from viewing import Tab, chromium, viewer

    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        soundfile.write(Path(folder, "bass, bells and hits.wav"), example_signal(RATE), RATE, "FLOAT")
        with viewer("bass, bells and hits.wav", cwd=folder) as process:
            tab = Tab(browser, process.address, 1240, 640).sharp().show(axis="notes")
            tab.drag((0.55, 0.5), (0.7, 0.5), "waveform")
            tab.sharp().read(0.35, 0.195)
            tab.page.screenshot(path=DOCS / "view.png")


if __name__ == "__main__":
    windows()
    error_bound()
    denoising()
    page()
