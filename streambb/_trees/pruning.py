"""The bottom-up pruning that all the tree searches use.

After Coifman and Wickerhauser, "Entropy-based algorithms for best basis selection".
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from streambb._engine.types import Floats

Flags = NDArray[np.bool_]


def prune(costs: Sequence[Floats], min_depth: int = 0) -> tuple[Floats, list[Flags]]:
    """The least cost under each root, and which nodes of each level are leaves.

    `costs` has one array a level, from the roots down, with each node's children side by side.
    A tie, to within rounding, goes to the parent.
    """
    best, stays = costs[-1], [np.ones(len(costs[-1]), bool)]
    for level in reversed(range(len(costs) - 1)):
        children = best.reshape(len(costs[level]), -1).sum(axis=1)
        stays.insert(0, (costs[level] <= children + 1e-13 * np.abs(children)) & (level >= min_depth))
        best = np.where(stays[0], costs[level], children)
    reached, leaves = np.ones(len(best), bool), []
    for stay in stays:
        reached = np.repeat(reached, len(stay) // len(reached))
        leaves.append(reached & stay)
        reached &= ~stay
    return best, leaves


def halved(edges: NDArray[np.int64]) -> NDArray[np.int64]:
    """The edges of the next level of a split in time or space."""
    return np.insert(edges, np.arange(1, len(edges)), (edges[:-1] + edges[1:] + 1) // 2)
