"""The adaptive tiling of a microphone, scrolling beside a fixed-window spectrogram. Needs the `window` extra."""

import argparse

import numpy as np
import pyqtgraph as pg
from _example import choose_input

from streambb import Rate, live

SECONDS, COLUMNS, ROWS, TOP_HZ = 4, 1000, 400, 8000

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", nargs="?", help="play this instead of the microphone")
parser.add_argument("--duration", type=float, help="in seconds")
parser.add_argument("--save", metavar="PICTURE", help="save the window at the end")
args = parser.parse_args()


def paint(picture: np.ndarray, first: int, end: int, spectrum: np.ndarray) -> None:
    """A picture is a ring of columns."""
    bins = (np.arange(ROWS) * len(spectrum) * top / (rate / 2) / ROWS).astype(int)
    peaks = np.maximum.reduceat(np.abs(spectrum[: bins[-1] + 1]), bins)
    picture[np.arange(first // hop, (end - 1) // hop + 1) % COLUMNS] = 20 * np.log10(peaks + 1e-9)


with live.listen(latency_ms=200, cost=Rate(0.002), **choose_input(args.file, args.duration)) as microphone:
    rate = microphone.rate
    hop, top, size = int(SECONDS * rate / COLUMNS), min(TOP_HZ, rate / 2), 2 * int(0.02 * rate)
    app, window = pg.mkQApp(), pg.GraphicsLayoutWidget(title="streambb", size=(1300, 650), show=True)
    wave = window.addPlot(colspan=2, title=microphone.name).plot(pen="c")
    wave.setDownsampling(auto=True, method="peak")
    window.nextRow()
    window.ci.layout.setRowStretchFactor(1, 3)
    pictures, images = np.full((2, COLUMNS, ROWS), -200, np.float32), []
    for title, picture in zip(("Windows that fit the signal", "A fixed window of 40 ms"), pictures):
        images.append(pg.ImageItem(picture, colorMap="magma", levels=(-75, 10), rect=(-SECONDS, 0, SECONDS, top)))
        window.addPlot(title=title, labels={"left": "Hz", "bottom": "s"}).addItem(images[-1])

    recent, taper = np.zeros(2 * COLUMNS * hop), np.hanning(size) / np.sqrt(0.375 * size)
    heard = committed = painted = drawn = 0
    for samples, segments in microphone.blocks():
        recent, heard = np.concatenate([recent[len(samples) :], samples]), heard + len(samples)
        for segment in segments:
            committed = segment.start + segment.length
            paint(pictures[0], segment.start, committed, segment.coefficients)
        while painted < committed and painted + size // 2 < heard:
            spectrum = np.fft.rfft(taper * recent[painted - size // 2 - heard :][:size])
            paint(pictures[1], painted, painted + hop, spectrum)
            painted += hop
        if heard - drawn > rate / 20:
            drawn = heard
            for image, picture in zip(images, pictures):
                image.setImage(np.roll(picture, -(min(committed, painted) // hop), axis=0), autoLevels=False)
            wave.setData(
                np.arange(-COLUMNS * hop, 0) / rate, recent[: len(recent) - heard + committed][-COLUMNS * hop :]
            )
        app.processEvents()
        if not window.isVisible():
            microphone.stop()
    if args.save:
        window.grab().save(args.save)
    print(f"{heard / rate:.1f} s, {microphone.status.dropped} frames dropped")
