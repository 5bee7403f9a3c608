"""The figures that the commands save: a waveform, a spectrogram or a tiling, and the window lengths."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from streambb._engine.types import Floats

from .axes import ACCENT, draw_tiles
from .picture import COLUMNS, Picture
from .power_picture import FrequencyAxis, PowerPicture

DPI = 110
WIDTH, HEIGHT = 13, 7.6  # inches for one picture, whose raster then has a pixel for each value
PIXELS_ACROSS = 1200
PNG_EFFORT = 3  # the usual 6 takes more than twice as long, to save a few per cent
RANGE_DB = 80
SHARES = 0.1, 0.5, 0.9  # of the time: the quantiles of the window length that the strip shows
LONG_STEPS = 256  # in the strip of a long signal, at most


@dataclass(frozen=True)
class Scales:
    rate: float
    start: float  # seconds at the first sample
    axis: FrequencyAxis
    measurement: bool  # in units of its own, with no full scale
    range_db: float | None = None  # from the loudest colour to black


def _draw_power(ax: Axes, picture: PowerPicture, scales: Scales, loudest: float) -> Any:
    times, density = picture.density(PIXELS_ACROSS)
    top = 10 * np.log10(loudest or 1.0)
    bottom = top - (scales.range_db or RANGE_DB)
    decibels = 10 * np.log10(np.maximum(density.T, 1e-300))
    draw = ax.pcolormesh if scales.axis.logarithmic else ax.pcolorfast  # the second needs linear axes
    return draw(scales.start + times, picture.edges, decibels, cmap="magma", vmin=bottom, vmax=top, rasterized=True)


def _draw_lengths(ax: Axes, times: Floats, picture: Picture, rate: float) -> None:
    """The median over time. On a long signal the steps are wider, or the line would fill the strip."""
    group = 1 if picture.width < picture.window_lengths(0.5, picture.columns)[0] / 8 else COLUMNS // LONG_STEPS
    low, median, high = (1000 / rate * picture.window_lengths(share, group) for share in SHARES)
    edges = np.append(times[:-1:group], times[-1])
    ax.stairs(high, edges, baseline=low, fill=True, color=ACCENT, alpha=0.25, linewidth=0)
    ax.stairs(median, edges, baseline=None, color=ACCENT, linewidth=0.9)
    ax.set_yscale("log")
    ax.set_ylim(np.nanmin(low) / 3.3, np.nanmax(high) * 3.3)  # so that a power of ten is in view
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_locator(LogLocator(numticks=6))
    ax.minorticks_off()
    ax.set_ylabel("best-basis\nwindow (ms)")
    ax.grid(axis="y", alpha=0.3)


def _label_frequencies(ax: Axes, scales: Scales) -> None:
    low, high = scales.axis.edges(scales.rate)[[0, -1]]
    if scales.axis.logarithmic:
        ax.set_yscale("log", subs=(2, 5))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("{x:g}")
    ax.set(ylim=(low, high), ylabel="frequency (Hz)", xlabel="")


def _loudest(picture: Picture) -> float:
    return float((picture.density(PIXELS_ACROSS)[1] if isinstance(picture, PowerPicture) else picture.peaks).max())


def save_pictures(pictures: Mapping[str, Picture], scales: Scales, file: IO[bytes], kind: str) -> None:
    """Each picture under its title, all on one scale."""
    heights = [1, 5.6, 0.9] if any(picture.windows for picture in pictures.values()) else [1, 6.5]
    figure = Figure((WIDTH, HEIGHT * len(pictures)), layout="constrained")
    axes = figure.subplots(len(heights) * len(pictures), sharex=True, height_ratios=heights * len(pictures))
    loudest = max(map(_loudest, pictures.values()))
    for (title, picture), (above, middle, *below) in zip(pictures.items(), axes.reshape(len(pictures), -1)):
        envelope = picture.envelope[: picture.columns]
        times = scales.start + np.arange(picture.columns + 1) * picture.width / scales.rate
        above.fill_between(times[:-1], -envelope[:, 1], envelope[:, 0], step="post", color="#28527a", linewidth=0.6)
        above.set_title(title, parse_math=False)
        above.set_ylabel("amplitude")
        if above is not axes[0]:
            above.sharey(axes[0])
        if isinstance(picture, PowerPicture):
            image = _draw_power(middle, picture, scales, loudest)
            label = f"power density ({'dB re 1 unit²/Hz' if scales.measurement else 'dBFS/Hz'})"
        else:
            image = draw_tiles(middle, picture, scales.rate, loudest, scales.start, scales.range_db)
            label = "coefficient (dB re 1)"
        figure.colorbar(image, ax=middle, label=label, pad=0.01, aspect=30)
        _label_frequencies(middle, scales)
        for strip in below:
            _draw_lengths(strip, times, picture, scales.rate)
    end = scales.start + max(1, *(picture.frames for picture in pictures.values())) / scales.rate
    axes[-1].set(xlim=(scales.start, end), xlabel="time (s)")
    options: dict[str, Any] = {"pil_kwargs": {"compress_level": PNG_EFFORT}} if kind == "png" else {}
    figure.savefig(file, format=kind, dpi=DPI, **options)
