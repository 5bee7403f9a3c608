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
        """Draw the time-frequency tiling."""
        from .axes import plot_picture

        return plot_picture(self._draw(Picture()), ax, rate)


def with_tiles(picture: Picture, result: Tiling) -> Picture:
    return result._draw(picture)
