"""The rows and columns of the page's pictures.

Level 0 is the default grid of `spectrogram`. At level `n`, a column has the maximum of 2**n of those, so that a click
stays visible however far the page zooms out. Below level 0 the hop is shorter. After the usual rows come rows that are
a quarter as wide, for one band of frequencies. Band 0 is the bass, where a logarithmic axis needs them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from streambb._analysis.spectrogram import default_bins, default_hop, edges_around
from streambb._core.presets import nearest_preset_rate
from streambb._engine.types import Floats

from .columns import BAND_CELLS, HEADER, LOUDEST, STEP_DB, ZERO_DB

Columns: TypeAlias = NDArray[np.uint8]  # as columns.pyx packs them
LevelRange: TypeAlias = tuple[float, float] | None  # in dB: the noise floor and the peak; None in silence

TILE = 256  # columns that are sent together
FINER = 4  # a band's rows to one usual row
BAND_ROWS = BAND_CELLS // FINER  # its width in usual rows
BAND_STEP = BAND_ROWS // 2  # from one band to the next
OCTAVE_ROWS = 256  # where the treble is merged
SHORTEST_WINDOW, LONGEST_WINDOW = 16, 2**17  # of a fixed window, in samples


@dataclass(frozen=True)
class Grid:
    rate: float
    merged: bool = False  # whether the treble's rows are merged by their maximum, to save space

    @cached_property
    def hop(self) -> int:
        return default_hop(nearest_preset_rate(self.rate))

    @cached_property
    def bins(self) -> int:
        return default_bins(nearest_preset_rate(self.rate))

    @property
    def bands(self) -> int:
        return (self.bins - BAND_ROWS) // BAND_STEP + 1

    @property
    def edges(self) -> Floats:
        return edges_around(np.linspace(0, self.rate / 2, self.bins))

    def band_edges(self, band: int) -> Floats:
        return (band * BAND_STEP + np.arange(BAND_CELLS + 1) / FINER) * (self.rate / 2 / (self.bins - 1))

    @cached_property
    def starts(self) -> NDArray[np.int32]:
        """The first row of each cell of a packed column."""
        rows = np.arange(self.bins + BAND_CELLS, dtype=np.int32)
        if not self.merged:
            return rows
        widths = 2 ** np.log2(np.maximum(rows / OCTAVE_ROWS, 1)).astype(int)
        return rows[(rows % widths == 0) | (rows >= self.bins)]

    @property
    def column_bytes(self) -> int:
        return HEADER + len(self.starts)

    def described(self) -> dict[str, Any]:
        return {
            "hop": self.hop,
            "bins": self.bins,
            "starts": self.starts[:-BAND_CELLS].tolist(),
            "tile": TILE,
            "band": {"step": BAND_STEP, "rows": BAND_ROWS, "finer": FINER, "count": self.bands},
            "windows": [SHORTEST_WINDOW, LONGEST_WINDOW],
        }


def widened(known: LevelRange, columns: Columns) -> LevelRange:
    """The range with these columns too. Digital silence does not count, and neither does a DC offset."""
    tops = columns[:, 0] + 256 * columns[:, 1].astype(int)
    if not len(sounding := np.flatnonzero(tops)):
        return known
    bases, middle = tops - 255 - ZERO_DB, sounding[len(sounding) // 2]
    cells = columns[middle, HEADER:-BAND_CELLS]
    floor = STEP_DB * float(bases[middle] + np.partition(cells, len(cells) // 4)[len(cells) // 4])
    peak = STEP_DB * float((bases + columns[:, LOUDEST])[sounding].max())
    return (min(floor, known[0]), max(peak, known[1])) if known else (floor, peak)
