"""The Lagrangian cost of quantising and coding."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from streambb._engine.types import Floats

from .checks import real_number
from .result import SearchResult, parts_of

Result = TypeVar("Result", bound=SearchResult)


@dataclasses.dataclass(frozen=True, init=False)
class RateDistortion:
    """A cost: `D + slope * R` at the best quantiser step, for each node or segment alone.

    `D` is the squared error, and `R` the first-order entropy of the quantised values in bits. Call it on an
    array of coefficients to get that cost.

    Parameters
    ----------
    steps : iterable of float
        The steps to choose from, in the samples' own units.
    slope : float
        The squared error that one bit is worth.
    side_bits : float, default 0.0
        Side information, which is added to `R`. Without it very short nodes look too cheap, since the entropy
        leaves out the bits for their step, shape and code table.

    Raises
    ------
    ValueError
        If `steps` is empty, or a number is negative or not finite.
    TypeError
        If an argument is of the wrong type.

    Examples
    --------
    >>> RateDistortion(steps=(4,), slope=1)(np.array([1.0, 4.0]))
    3.0
    """

    steps: tuple[float, ...]
    slope: float
    side_bits: float

    def __init__(self, steps: Iterable[float], slope: float, side_bits: float = 0.0) -> None:
        if not isinstance(steps, Iterable):
            raise TypeError(f"steps must be a sequence of numbers, such as ({steps!r},)")
        object.__setattr__(self, "steps", tuple(real_number("each of steps", step) for step in steps))
        object.__setattr__(self, "slope", real_number("slope", slope, least=0))
        object.__setattr__(self, "side_bits", real_number("side_bits", side_bits, least=0))
        if not self.steps:
            raise ValueError("steps is empty; give at least one quantiser step")

    def choose(self, coefficients: Floats) -> tuple[float, float, float]:
        """Find the best step for one node.

        Parameters
        ----------
        coefficients : ndarray
            The values of the node.

        Returns
        -------
        step : float
            One of `steps`.
        bits : float
            The bits that it takes.
        error : float
            Its squared error.
        """
        values, options = np.sort(coefficients, axis=None), []
        for step in self.steps:
            indices = np.rint(values / step)
            counts = np.diff(np.flatnonzero(indices[1:] != indices[:-1]), prepend=-1, append=len(values) - 1)
            bits = float(counts @ np.log2(len(values) / counts)) if len(values) else 0.0
            options.append((step, bits + self.side_bits, float(np.sum(np.square(values - step * indices)))))
        return min(options, key=lambda option: (option[2] + self.slope * option[1], option[1]))

    def __call__(self, coefficients: Floats) -> float:
        _, bits, error = self.choose(coefficients)
        return error + self.slope * bits

    def measure(self, result: SearchResult) -> tuple[float, float]:
        """Add up the bits and the error of a whole basis or tree.

        Parameters
        ----------
        result : Basis, Tree, Decomposition or ImageBasis
            What a search returned.

        Returns
        -------
        bits : float
            The bits that it takes.
        error : float
            Its squared error.
        """
        chosen = [self.choose(part) for part in parts_of(result)]
        return math.fsum(each[1] for each in chosen), math.fsum(each[2] for each in chosen)

    def meet(self, bits: float, search: Callable[[RateDistortion], Result]) -> tuple[RateDistortion, Result]:
        """Find the slope that gives the least error within a budget.

        Each bisection tries the slope of the chord between the two ends, so it stops on the convex hull.

        Parameters
        ----------
        bits : float
            The budget.
        search : callable
            Takes a cost, and returns the best basis or tree under it.

        Returns
        -------
        cost : RateDistortion
            This cost, with the slope that was found.
        result : Basis, Tree, Decomposition or ImageBasis
            What `search` returns for it.

        Raises
        ------
        ValueError
            If even the largest step needs more bits.
        """
        budget = real_number("bits", bits, least=0)

        def point(slope: float) -> tuple[float, float, RateDistortion, Result]:
            cost = dataclasses.replace(self, slope=slope)
            result = search(cost)
            return *cost.measure(result), cost, result

        rich = point(0.0)
        if rich[0] <= budget:
            return rich[2:]
        poor = point(1e3 * max(self.steps) ** 2 * sum(part.size for part in parts_of(rich[3])))
        if poor[0] > budget:
            raise ValueError(f"these steps need at least {poor[0]:.0f} bits; add a larger step, or raise the budget")
        for _ in range(60):
            middle = point(max((poor[1] - rich[1]) / (rich[0] - poor[0]), 0))
            if not poor[0] < middle[0] < rich[0]:
                break
            rich, poor = (middle, poor) if middle[0] > budget else (rich, middle)
        return poor[2:]
