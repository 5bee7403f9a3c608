"""Results that tile the plane of time and frequency."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

from streambb._core.result import SearchResult

from .picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Tiling(SearchResult):
    @abstractmethod
    def _draw(self, picture: Picture) -> Picture:
        """Adds its tiles to the picture."""

    def plot(self, ax: Axes | None = None, rate: float | None = None) -> Axes:
        """Draw the time-frequency tiling.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        rate : float, optional
            The sample rate, for axes in seconds and hertz. By default they are in samples.

        Returns
        -------
        matplotlib.axes.Axes
            Where it drew.

        Raises
        ------
        ImportError
            If Matplotlib is not installed.
        """
        from .axes import plot_picture

        return plot_picture(self._draw(Picture()), ax, rate)


def with_tiles(picture: Picture, result: Tiling) -> Picture:
    return result._draw(picture)
