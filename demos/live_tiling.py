"""The adaptive spectrogram of a microphone, scrolling beside a fixed window's. Needs the `window` extra."""

import argparse

import numpy as np
import pyqtgraph as pg
from _example import choose_input, plain_errors

from streambb import Spectrogram, live

SECONDS, COLUMNS, ROWS, TOP_HZ, LATENCY_MS = 4, 600, 400, 8000, 200
LEVELS = -120, -35  # dBFS/Hz

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", nargs="?", help="play this instead of the microphone")
parser.add_argument("--duration", type=float, help="in seconds")
parser.add_argument("--save", metavar="PICTURE", help="save the window at the end")
args = parser.parse_args()

with plain_errors(), live.listen(latency_ms=LATENCY_MS, **choose_input(args.file, args.duration)) as microphone:
    rate = microphone.rate
    hop, top, size = int(SECONDS * rate / COLUMNS), min(TOP_HZ, rate / 2), 2 * int(0.02 * rate)
    bins, times = round(ROWS * rate / 2 / top) + 1, np.arange(-COLUMNS, 0) * hop / rate
    spectrogram = Spectrogram(rate, hop=hop, bins=bins, latency_ms=LATENCY_MS)

    app, window = pg.mkQApp(), pg.GraphicsLayoutWidget(title="streambb", size=(1400, 720), show=True)
    pictures, images = np.full((2, COLUMNS, ROWS), -200, np.float32), []  # each a ring of columns
    for column, title in enumerate(("Windows that fit the signal", "A fixed window of 40 ms")):
        images.append(pg.ImageItem(pictures[column], rect=(times[0], 0, -times[0], top), autoDownsample=True))
        window.addPlot(0, column, title=title, labels={"left": "Hz"}).addItem(images[-1])
    scale = pg.ColorBarItem(LEVELS, colorMap="magma", label="dBFS/Hz", interactive=False)
    scale.setImageItem(images)
    window.addItem(scale, 0, 2)
    strip = window.addPlot(1, 0, labels={"left": "window, ms", "bottom": "s"})
    strip.setLogMode(y=True)
    strip.setYRange(0, 2.1)
    strip.getAxis("left").setTicks([[(power, str(10**power)) for power in range(3)]])
    steps, wave = strip.plot(pen="y"), window.addPlot(1, 1, labels={"left": "amplitude", "bottom": "s"}).plot(pen="c")
    wave.setDownsampling(auto=True, method="peak")
    window.ci.layout.setRowStretchFactor(0, 5)
    for row, column in np.ndindex(2, 2):
        window.getItem(row, column).getAxis("left").setWidth(60)
        window.getItem(row, column).setXRange(times[0], 0, padding=0)

    recent, taper, lengths = np.zeros(2 * COLUMNS * hop), np.hanning(size), np.full(2 * COLUMNS, np.nan)
    taper *= np.sqrt(2 / (rate * taper @ taper))  # for power a hertz
    heard = painted = drawn = 0
    for samples, segments in microphone.blocks():
        recent, heard = np.concatenate([recent, samples])[-len(recent) :], heard + len(samples)
        for s in segments:
            lengths[np.arange(s.start // hop, (s.start + s.length) // hop + 1) % len(lengths)] = 1000 * s.length / rate
        for power in spectrogram.push(samples).T:
            end = len(recent) - max(heard - painted * hop - size // 2, 0)
            fixed = np.abs(np.fft.rfft(taper * recent[end - size : end], 2 * bins - 2)) ** 2
            pictures[:, painted % COLUMNS] = 10 * np.log10(np.array([power[:ROWS], fixed[:ROWS]]) + 1e-20)
            painted += 1
        if heard - drawn > rate / 20:
            drawn = heard
            for image, picture in zip(images, pictures):
                image.setImage(np.roll(picture, -painted, axis=0), autoLevels=False)
            steps.setData(times, lengths.take(range(painted - COLUMNS, painted), mode="wrap"), connect="finite")
            shown = recent[: len(recent) - heard + painted * hop][-COLUMNS * hop :]
            wave.setData(np.arange(-len(shown), 0) / rate, shown)
        app.processEvents()
        if not window.isVisible():
            microphone.stop()
    if args.save:
        window.grab().save(args.save)
    print(f"{heard / rate:.1f} s, {microphone.status.dropped} frames dropped")
