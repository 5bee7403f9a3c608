"""The single-tree and the double-tree search."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import whole_number
from streambb._core.costs import Cost, CostFunction, check_cost, norm_of
from streambb._engine.types import Floats
from streambb._trees.bank import bank_for
from streambb._trees.costs import part_costs
from streambb._trees.expansion import affordable_depth, one_channel
from streambb._trees.pruning import halved, prune

from ._tree import Forest, Leaf, Tree

MAX_NODES = 2**18  # in the deepest level


def _paths(indices: np.ndarray, level: int, bands: int) -> list[str]:
    places = indices[:, None] // bands ** np.arange(level)[::-1]
    digits = np.where(places // bands % 2, bands - 1 - places % bands, places % bands)
    letters = np.frombuffer(b"ad" if bands == 2 else b"0123456789abcdefghijklmnopqrstuv", np.uint8)
    return [row.tobytes().decode() for row in letters[digits]]


def _search(x: ArrayLike, wavelet: Any, depth: int, cost: Cost | CostFunction, border: str, in_time: bool) -> Tree:
    signal, bank = one_channel(x), bank_for(wavelet, border)
    check_cost(cost, callables=True)
    depth, norm = whole_number("depth", depth, least=0), norm_of(signal)
    if bank.bands ** affordable_depth(depth, len(signal), bank.bands) > MAX_NODES or (
        in_time and 2 ** affordable_depth(depth, len(signal)) > MAX_NODES
    ):
        raise ValueError(f"depth {depth} is too deep: a level may have {MAX_NODES} nodes")

    roots, grown, buffers = np.array([0, len(signal)]), [], np.empty((2, len(signal)))
    for splits in range(affordable_depth(depth, len(signal)) + 1 if in_time else 1):
        levels = bank.levels(roots, affordable_depth(depth - splits, len(signal) >> splits, bank.bands))
        values: Floats = signal
        costs = [part_costs(cost, signal, roots, norm)]
        for level, (parents, children) in enumerate(zip(levels, levels[1:])):  # noqa: RUF007
            values = bank.apply(values, buffers[level % 2], *parents)
            costs.append(part_costs(cost, values, children[0], norm))
        grown.append((levels, *prune(costs)))
        roots = halved(roots)
    total, parts = prune([best for _, best, _ in grown])

    values, forests, placed = signal.copy(), [], []
    for (levels, _, leaves_by_level), used in zip(grown, parts):
        roots, inner = levels[0][0].tolist(), []
        for level, ((edges, _), leaves) in enumerate(zip(levels, leaves_by_level)):
            width, nodes = bank.bands**level, np.flatnonzero(used & leaves)
            for node, path in zip(nodes.tolist(), _paths(nodes % width, level, bank.bands)):
                (root, index), first = divmod(node, width), int(edges[node])
                place = roots[root], roots[root + 1] - roots[root], level, (index / width / 2, (index + 1) / width / 2)
                placed.append((first, Leaf(values[first : edges[node + 1]], *place, path)))
            inner.append(used & ~leaves)
            used = np.repeat(inner[-1], bank.bands)
        forests.append(Forest(levels, inner))
        forests[-1].run(bank, values, buffers[0], inverse=False)
    placed.sort(key=lambda pair: pair[0])
    return Tree(values, [leaf for _, leaf in placed], math.fsum(total) + 0.0, bank, forests)


def best_tree(
    x: ArrayLike, wavelet: Any, depth: int, cost: Cost | CostFunction = "entropy", border: str = "orthogonal"
) -> Tree:
    """The cheapest wavelet packet basis of at most `depth` levels, for a signal of any length.

    `wavelet` is a name, a `pywt.Wavelet`, or an orthogonal bank with one filter a row, whose taps lie over the
    samples in order. `border` is "orthogonal", for boundary filters, or "periodic".

    >>> [leaf.path for leaf in best_tree(np.ones(8), "haar", 2).leaves]
    ['aa', 'ad', 'd']
    """
    return _search(x, wavelet, depth, cost, border, in_time=False)


def double_tree(
    x: ArrayLike, wavelet: Any, depth: int, cost: Cost | CostFunction = "entropy", border: str = "orthogonal"
) -> Tree:
    """The best split in time by halves, with the best packet tree in each part: `depth` splits of both kinds in all."""
    return _search(x, wavelet, depth, cost, border, in_time=True)
