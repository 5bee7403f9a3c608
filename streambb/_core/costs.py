"""The additive costs that a search minimises."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from streambb._engine.auto import AutoScorer
from streambb._engine.grid import Grid
from streambb._engine.scoring import KernelScorer, Scorer
from streambb._engine.search import NO_FINITE_BASIS
from streambb._engine.types import Floats

from .checks import real_number


@dataclass(frozen=True)
class Rate:
    """A cost: the bits that a segment takes, `sum(log2(1 + (2c/step)**2)) / 2 + side_bits`.

    Call it on an array of coefficients `c` to get that cost.

    Parameters
    ----------
    step : float
        The quantiser's step, in the samples' own units.
    side_bits : float, default 6.0
        The bits that each segment costs beside its coefficients.

    Raises
    ------
    ValueError
        If `step` is not above zero, `side_bits` is negative, or either is not finite.

    Examples
    --------
    >>> Rate(step=2.0, side_bits=6.0)(np.array([0.0, 1.0]))
    6.5
    """

    step: float
    side_bits: float = 6.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "step", real_number("step", self.step))
        object.__setattr__(self, "side_bits", real_number("side_bits", self.side_bits, least=0))

    def __call__(self, coefficients: Floats) -> float:
        half_step = self.step / 2
        return float(np.sum(np.log2(np.hypot(half_step, coefficients)) - np.log2(half_step))) + self.side_bits


@dataclass(frozen=True)
class Threshold:
    """A cost: the estimated risk of hard thresholding in white noise.

    A coefficient `c` that is kept costs `sigma**2`, and one that is dropped costs `c**2 - sigma**2`. Call it on
    an array of coefficients to get their sum.

    Parameters
    ----------
    sigma : float
        The standard deviation of the noise, in the samples' own units.
    factor : float, default 3.8
        The threshold, in units of `sigma`.

    Raises
    ------
    ValueError
        If either is not finite and above zero.

    Examples
    --------
    >>> Threshold(sigma=1.0)(np.array([2.0, 10.0]))
    4.0
    """

    sigma: float
    factor: float = 3.8

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", real_number("sigma", self.sigma))
        object.__setattr__(self, "factor", real_number("factor", self.factor))

    def __call__(self, coefficients: Floats) -> float:
        dropped = coefficients[np.abs(coefficients) <= self.factor * self.sigma]
        return float(np.sum(dropped**2) + self.sigma * self.sigma * (coefficients.size - 2 * dropped.size))


Cost: TypeAlias = str | Rate | Threshold
CostFunction: TypeAlias = Callable[[Floats], float]


def check_cost(cost: object, callables: bool = False, auto: bool = False) -> None:
    choices = "'auto', " * auto + "'entropy', 'l1', Rate(step) or Threshold(sigma)"
    if isinstance(cost, str):
        if cost == "auto" and not auto:
            raise ValueError(f"the cost 'auto' is for Analyzer and best_basis; here, choose {choices}")
        if cost not in ("auto", "entropy", "l1"):
            raise ValueError(f"unknown cost {cost!r}; choose {choices}")
    elif not (isinstance(cost, Rate | Threshold) or (callables and callable(cost))):
        advice = " Only best_basis takes a Python callable." if callable(cost) else ""
        raise TypeError(f"cost must be {choices}, not {cost!r}.{advice}")


def scorer_for(cost: Cost, grid: Grid, profile: str, latency: int | None = None) -> Scorer:
    if len(grid.length_values) == 1 and grid.inner_overlap_count == 1:
        return Scorer(grid)
    if cost == "auto":
        return AutoScorer(grid, profile, at_deadlines=latency is not None and latency < 2 * grid.span)
    if isinstance(cost, Rate):
        return KernelScorer(grid, profile, "rate", unit=cost.step / 2, prices=cost.side_bits)
    if isinstance(cost, Threshold):
        # Where all coefficients are below the threshold, all bases tie. A tiny price for each segment favours long
        # ones.
        return KernelScorer(grid, profile, "threshold", cost.sigma, cost.factor, prices=1e-6 * grid.longest)
    return KernelScorer(grid, profile, cost)


def norm_of(signal: Floats) -> float:
    """The Euclidean norm, safe from overflow and underflow."""
    peak = float(max(signal.max(initial=0), -signal.min(initial=0)))
    if 1e-100 < peak < 1e100:
        return math.sqrt(np.einsum("i,i", signal.reshape(-1), signal.reshape(-1)))
    return peak * math.sqrt(np.sum(np.square(signal / peak))) if peak else 0.0


def cost_function(cost: Cost | CostFunction, norm: float) -> CostFunction:
    """The cost of one segment's coefficients, in a signal of this norm."""
    if not isinstance(cost, str):
        return cost
    if cost == "l1":
        return lambda coefficients: float(np.abs(coefficients).sum())
    return lambda coefficients: float(entropy_terms(coefficients, norm).sum())


def entropy_terms(coefficients: Floats, norm: float) -> Floats:
    shares = coefficients / (norm or 1.0)
    shares *= shares
    terms = shares + 1e-300
    np.log(terms, out=terms)
    terms *= shares
    return np.negative(terms, out=terms)


def checked_cost(function: CostFunction, coefficients: Floats) -> float:
    value = float(function(coefficients))
    if math.isnan(value) or value == -math.inf:
        raise ValueError(f"the cost function returned {value} for a segment of {len(coefficients)} coefficients")
    return value


def sum_of_costs(costs: Iterable[float]) -> float:
    """Exact, and never a negative zero."""
    try:
        return math.fsum(costs) + 0.0
    except OverflowError:
        raise ValueError(NO_FINITE_BASIS) from None


def total_cost(cost: Cost | CostFunction, parts: Iterable[Floats], norm: float) -> float:
    function = cost_function(cost, norm)
    return sum_of_costs(checked_cost(function, part) for part in parts)
