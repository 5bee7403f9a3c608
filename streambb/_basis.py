"""The best basis of a whole signal."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Floats, channels_of, one_of, whole_signal
from ._costs import Cost, CostFunction, Rate, Threshold, check_cost, checked_cost, norm_of, scorer_for, total_cost
from ._dictionary import Dictionary, check_dictionary
from ._engine.lapped import Lapped
from ._engine.scoring import CallbackScorer
from ._picture import Picture
from ._rules import agree_cap, check_block, new_search
from ._segment import Segment, Shape, split_segments
from ._stream import SLICE, Synthesizer

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WHOLE_SIGNAL_CAP = 2**18  # in cells


@dataclass
class Basis:
    """The segments of a whole signal, and their total cost. Edit `segments` to change what is reconstructed."""

    segments: list[Segment] = field(repr=False)
    cost: float
    _dictionary: Dictionary = field(repr=False)
    _shape: tuple[int, ...] = field(repr=False)

    def reconstruct(self) -> Floats:
        """The signal that the segments describe."""
        synthesizer = Synthesizer(self._dictionary, self._shape[1] if len(self._shape) == 2 else 1)
        return synthesizer.push(self.segments).reshape(self._shape)

    def plot(self, ax: "Axes | None" = None, rate: float | None = None) -> "Axes":
        """Draw the time-frequency tiling; in seconds and hertz if `rate` is given."""
        from ._plotting import plot_picture

        picture = Picture()
        picture.add_segments(self.segments)
        return plot_picture(picture, ax, rate)


def best_basis(
    x: ArrayLike,
    dictionary: Dictionary,
    cost: Cost | CostFunction = "entropy",
    search: str = "optimal",
    block: int | None = None,
) -> Basis:
    """The cheapest basis of `x` in the dictionary.

    `search` is "optimal", or "overlapping-blocks" with a `block`. `cost` may also be a function from a segment's
    coefficients to a float. Entropy is reported in nats, on coefficients divided by the signal's norm.

    >>> x = np.cos(np.pi * 3.5 * (np.arange(64) + 0.5) / 64)
    >>> basis = best_basis(x, Dictionary(16, lengths=(16, 32, 64), overlaps=(8,)))
    >>> [s.length for s in basis.segments], round(basis.cost, 6)
    ([64], 0.0)
    """
    check_dictionary(dictionary)
    check_cost(cost, callables=True)
    one_of("search", search, ("optimal", "overlapping-blocks"))
    if (block is None) != (search == "optimal"):
        raise ValueError(f"search={search!r} {'needs a' if block is None else 'takes no'} block")
    signal = whole_signal(x)
    frames = signal.reshape(len(signal), channels_of(signal))
    rows, lapped = np.ascontiguousarray(frames.T), Lapped(dictionary.profile)

    def segments_of(shapes: list[Shape]) -> list[Segment]:
        return split_segments(shapes, lapped.analyze(rows, 0, shapes), signal.ndim)

    grid = dictionary._grid()
    if isinstance(cost, str) or type(cost) is Rate or type(cost) is Threshold:
        scorer = scorer_for(cost, grid, dictionary.profile)
    else:
        scorer = CallbackScorer(grid, lambda shapes: [checked_cost(cost, s.coefficients) for s in segments_of(shapes)])
        frames = np.zeros_like(frames)  # the callback reads the signal itself
    if block is not None:
        block = min(check_block(dictionary, block), len(signal) + dictionary.cell)
    cap = min(len(signal) + dictionary.cell, max(WHOLE_SIGNAL_CAP * dictionary.cell, agree_cap(grid.longest)))
    engine = new_search(dictionary, scorer, frames.shape[1], block, cap=cap)
    shapes = [shape for start in range(0, len(frames), SLICE) for shape in engine.push(frames[start : start + SLICE])]
    segments = segments_of(shapes + engine.flush())
    return Basis(
        segments, total_cost(cost, (s.coefficients for s in segments), norm_of(signal)), dictionary, signal.shape
    )
