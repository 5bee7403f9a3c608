"""The costs of many nodes at once."""

import math

import numpy as np
from numpy.typing import NDArray

from streambb._core.costs import Cost, CostFunction, Rate, Threshold, checked_cost, cost_function, entropy_terms
from streambb._engine.types import Floats

from .splitting import node_entropies


def cost_terms(cost: Cost | CostFunction, values: Floats, norm: float) -> tuple[Floats, float] | None:
    """Each coefficient's share of the cost, and the price of a segment; None if the cost does not split so."""
    if isinstance(cost, str):
        return (np.abs(values) if cost == "l1" else entropy_terms(values, norm)), 0.0
    if type(cost) is Rate:
        return np.log2(np.hypot(cost.step / 2, values)) - math.log2(cost.step / 2), cost.side_bits
    if type(cost) is Threshold:
        variance = cost.sigma * cost.sigma
        return np.where(np.abs(values) > cost.factor * cost.sigma, variance, values * values - variance), 0.0
    return None


def part_costs(cost: Cost | CostFunction, values: Floats, edges: NDArray[np.int64], norm: float) -> Floats:
    """The cost of each `values[edges[k] : edges[k + 1]]`. None of them is empty."""
    if isinstance(cost, str) and cost == "entropy" and norm > 1e-300:
        return node_entropies(values, edges, 1 / norm)
    if split := cost_terms(cost, values, norm):
        return np.add.reduceat(split[0], edges[:-1]) + split[1]
    function = cost_function(cost, norm)
    return np.array([checked_cost(function, part.copy()) for part in np.split(values, edges[1:-1])])
