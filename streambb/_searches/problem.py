"""A signal with a dictionary and a cost: what every whole-signal search starts from."""

import functools
from collections.abc import Callable

import numpy as np

from streambb._analysis.trigonometric import analyze_even_end
from streambb._core.costs import Cost, CostFunction, Rate, Threshold, checked_cost, cost_function, norm_of, scorer_for
from streambb._core.dictionary import Dictionary, grid_of
from streambb._core.lifecycle import slices
from streambb._core.segment import Segment, split_segments
from streambb._engine.auto import AutoScorer
from streambb._engine.lapped import Lapped
from streambb._engine.scoring import CallbackScorer, Scorer
from streambb._engine.search import Search
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats, Shape

from .auto_cost import AutoCost


class Problem:
    def __init__(
        self,
        signal: Floats,
        dictionary: Dictionary,
        cost: Cost | CostFunction,
        even_end: bool = False,
        periodic: bool = False,
        threads: int = 1,
    ) -> None:
        self.signal, self.dictionary, self.cost, self.even_end = signal, dictionary, cost, even_end
        self.pool = ThreadPool(threads)
        self.frames = signal[:, None] if signal.ndim == 1 else signal
        self.callback = not (isinstance(cost, str) or type(cost) in (Rate, Threshold))
        self.cost_of: Callable[[Segment], float]
        if isinstance(cost, str) and cost == "auto":
            self.cost_of = AutoCost(self.frames, dictionary, steady=periodic)
        else:
            function = cost_function(cost, norm_of(signal))
            self.cost_of = lambda segment: checked_cost(function, segment.coefficients)
        self._rows, self._lapped = np.ascontiguousarray(self.frames.T), Lapped(dictionary.profile)

    def segments(self, shapes: list[Shape]) -> list[Segment]:
        if self.even_end and shapes and shapes[-1][0] + shapes[-1][1] == len(self.signal):
            return split_segments(shapes, analyze_even_end(self._lapped, self._rows, shapes), self.signal.ndim)
        return split_segments(shapes, self._lapped.analyze(self._rows, 0, shapes), self.signal.ndim)

    def costs(self, shapes: list[Shape]) -> list[float]:
        return [self.cost_of(segment) for segment in self.segments(shapes)]

    def _costs_one_by_one(self, shapes: list[Shape]) -> list[float]:
        """In one call to `costs`, only the last shape can take the even end."""
        return [self.costs([shape])[0] for shape in shapes]

    def scorer(self) -> Scorer:
        grid = grid_of(self.dictionary)
        if self.callback:
            return CallbackScorer(grid, self._costs_one_by_one if self.even_end else self.costs)
        if isinstance(self.cost_of, AutoCost) and self.cost_of.steady_unit:
            return AutoScorer(grid, self.dictionary.profile, unit=self.cost_of.steady_unit)
        return scorer_for(self.cost, grid, self.dictionary.profile)  # type: ignore[arg-type]

    def searched(self) -> Floats:
        return np.zeros_like(self.frames) if self.callback else self.frames  # a callback reads the signal itself

    def run(self, search: Search) -> list[Shape]:
        searched = self.searched()
        shapes = [shape for part in slices(searched) for shape in search.push(part)]
        if not (self.even_end and len(searched)):
            return shapes + search.flush()
        # The kernels know only the DCT-IV, so the possible endings are compared here.
        settled, endings = search.endings()
        price = functools.cache(lambda shape: self.costs([shape])[0])
        if not endings:  # the last segment was committed already
            return shapes + settled
        return shapes + settled + min(endings, key=lambda ending: sum(map(price, ending)))
