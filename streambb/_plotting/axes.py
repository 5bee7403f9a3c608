"""Draws pictures with Matplotlib, which is loaded only when one is wanted."""

import math
from typing import Any

import numpy as np

from streambb._core.checks import real_number
from streambb._engine.types import Floats

from .picture import MAX_BOUNDARIES, Picture

try:
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection
except ImportError as error:
    raise ImportError("plots need Matplotlib. Install it with: pip install matplotlib") from error

RANGE_DB = 90
ACCENT = "#d9661f"


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(10, 4.5), layout="constrained")[1]


def draw_tiles(
    ax: Axes, picture: Picture, rate: float | None, loudest: float, start: float = 0.0, range_db: float | None = None
) -> Any:
    unit = 1.0 if rate is None else real_number("rate", rate)
    top, columns = 20 * np.log10(loudest or 1.0), max(picture.columns, 1)
    decibels = 20 * np.log10(np.maximum(picture.peaks[:columns].T, 1e-300), dtype=np.float64)
    extent = (start, start + columns * picture.width / unit, 0, unit / 2)
    bottom = top - (range_db or RANGE_DB)
    image = ax.imshow(decibels, "magma", aspect="auto", origin="lower", extent=extent, vmin=bottom, vmax=top)
    image.set_interpolation("nearest" if columns < 1000 else "antialiased")
    if len(picture.boundaries) <= MAX_BOUNDARIES:
        ax.vlines(start + np.divide(picture.boundaries, unit), 0, unit / 2, "white", linewidth=0.4, alpha=0.45)
    ax.set_xlim(start, start + max(picture.frames, 1) / unit)
    ax.set_xlabel("time (samples)" if rate is None else "time (s)")
    ax.set_ylabel("frequency (cycles per sample)" if rate is None else "frequency (Hz)")
    return image


def plot_picture(picture: Picture, ax: Axes | None, rate: float | None) -> Axes:
    ax = axes_or_new(ax)
    ax.figure.colorbar(draw_tiles(ax, picture, rate, picture.peaks.max()), ax=ax, label="level (dB)")
    return ax


def plot_partition(backdrop: Floats, blocks: list[tuple[slice, slice]], ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    ax.imshow(backdrop, "gray", extent=(0, backdrop.shape[1], backdrop.shape[0], 0))
    corners = [[(c.start, r.start), (c.stop, r.start), (c.stop, r.stop), (c.start, r.stop)] for r, c in blocks]
    ax.add_collection(PolyCollection(corners, facecolors="none", edgecolors=ACCENT, linewidths=0.7))
    return ax


def plot_filters(filters: tuple[Floats, ...], ax: Axes | None) -> Axes:
    """Side by side in a grid, each under its number."""
    ax, columns, width = axes_or_new(ax), math.ceil(math.sqrt(len(filters))), 1.15 * max(map(len, filters))
    for index, taps in enumerate(filters):
        row, column = divmod(index, columns)
        ax.plot(
            column * width + np.arange(len(taps)), 0.4 * taps / np.abs(taps).max() - row, color="#28527a", linewidth=1
        )
        ax.text(column * width, 0.3 - row, str(index + 1), color=ACCENT, fontsize=8, ha="right")
    ax.set_axis_off()
    return ax
