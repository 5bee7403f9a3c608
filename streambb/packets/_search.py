"""The single-tree and the double-tree search.

After Herley, Kovačević, Ramchandran and Vetterli, "Tilings of the time-frequency plane".
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streambb._core.checks import whole_number
from streambb._core.costs import Cost, CostFunction, check_cost, norm_of
from streambb._engine.types import Floats
from streambb._trees.bank import Bank, Edges, Level, bank_for
from streambb._trees.costs import part_costs
from streambb._trees.expansion import affordable_depth, one_channel
from streambb._trees.pruning import Flags, halved, prune

from ._tree import Forest, Leaf, Tree

MAX_NODES = 2**18  # in the deepest level


@dataclass(frozen=True)
class _Pruned:
    """The best packet tree on each part of one level of the split in time."""

    levels: list[Level]
    costs: Floats  # one for each part
    leaves: list[Flags]  # for each level


def _check_depth(depth: int, size: int, bands: int, in_time: bool) -> None:
    arities = (bands, 2) if in_time else (bands,)
    if any(arity ** affordable_depth(depth, size, arity) > MAX_NODES for arity in arities):
        raise ValueError(f"depth {depth} is too deep: a level may have {MAX_NODES} nodes")


def _prune_packets(signal: Floats, bank: Bank, levels: list[Level], cost: Cost | CostFunction, norm: float) -> _Pruned:
    """Keeps each level's costs and not its coefficients, so that memory does not grow with the depth."""
    values, buffers = signal, np.empty((2, len(signal)))
    costs = [part_costs(cost, values, levels[0].edges, norm)]
    for number, (parents, children) in enumerate(itertools.pairwise(levels)):
        values = bank.apply(values, buffers[number % 2], parents)
        costs.append(part_costs(cost, values, children.edges, norm))
    return _Pruned(levels, *prune(costs))


def _follow(pruned: _Pruned, parts: Flags, bands: int) -> tuple[list[Flags], list[Flags]]:
    """For each level of the trees on these parts, the nodes that are leaves and those that are split."""
    leaves, inner, reached = [], [], parts
    for stays in pruned.leaves:
        leaves.append(reached & stays)
        inner.append(reached & ~stays)
        reached = np.repeat(inner[-1], bands)
    return leaves, inner


def _paths(indices: Edges, depth: int, bands: int) -> list[str]:
    """The filters that lead to these nodes of a tree. Under a mirrored node, the bands count from the other end."""
    ancestors = indices[:, None] // bands ** np.arange(depth)[::-1]
    parent_is_mirrored, place = ancestors // bands % 2 == 1, ancestors % bands
    filters = np.where(parent_is_mirrored, bands - 1 - place, place)
    letters = np.frombuffer(b"ad" if bands == 2 else b"0123456789abcdefghijklmnopqrstuv", np.uint8)
    return [row.tobytes().decode() for row in letters[filters]]


def _leaves(values: Floats, levels: list[Level], flags: list[Flags], bands: int) -> Iterator[tuple[int, Leaf]]:
    """Each leaf as a view of the values, with its place in them."""
    roots = levels[0].edges.tolist()
    for depth, (level, chosen) in enumerate(zip(levels, flags)):
        width, nodes = bands**depth, np.flatnonzero(chosen)
        for node, path in zip(nodes.tolist(), _paths(nodes % width, depth, bands)):
            root, index = divmod(node, width)
            first, end = int(level.edges[node]), int(level.edges[node + 1])
            start, length = roots[root], roots[root + 1] - roots[root]
            band = index / width / 2, (index + 1) / width / 2
            yield first, Leaf(values[first:end], start, length, depth, band, path)


def _search(x: ArrayLike, wavelet: Any, depth: int, cost: Cost | CostFunction, border: str, in_time: bool) -> Tree:
    signal, bank = one_channel(x), bank_for(wavelet, border)
    check_cost(cost, callables=True)
    depth, size, norm = whole_number("depth", depth, least=0), len(signal), norm_of(signal)
    _check_depth(depth, size, bank.bands, in_time)

    # First the best packet tree on every part in time, and then the best parts. A single tree has only the whole.
    candidates, roots = [], np.array([0, size])
    for halvings in range(affordable_depth(depth, size) + 1 if in_time else 1):
        levels = bank.levels(roots, affordable_depth(depth - halvings, size >> halvings, bank.bands))
        candidates.append(_prune_packets(signal, bank, levels, cost, norm))
        roots = halved(roots)
    total, chosen_parts = prune([each.costs for each in candidates])

    # The chosen splits are then made again, in place.
    values, spare = signal.copy(), np.empty(size)
    forests, placed = list[Forest](), list[tuple[int, Leaf]]()
    for pruned, parts in zip(candidates, chosen_parts):
        leaves, inner = _follow(pruned, parts, bank.bands)
        forests.append(Forest(pruned.levels, inner))
        forests[-1].run(bank, values, spare, inverse=False)
        placed += _leaves(values, pruned.levels, leaves, bank.bands)
    placed.sort(key=lambda pair: pair[0])
    return Tree(values, [leaf for _, leaf in placed], math.fsum(total) + 0.0, bank, forests)


def best_tree(
    x: ArrayLike, wavelet: Any, depth: int, cost: Cost | CostFunction = "entropy", border: str = "orthogonal"
) -> Tree:
    """Find the cheapest wavelet packet basis of a signal of any length.

    Parameters
    ----------
    x : array_like
        One channel, as (frames,), of at most 2**25 frames.
    wavelet : str, pywt.Wavelet or array_like
        An orthogonal wavelet, or an orthogonal filter bank with one filter in each row. The taps are in the order
        of the samples that they multiply.
    depth : int
        The most levels. It is reduced if the signal is too short.
    cost : str, Rate, Threshold or callable, default "entropy"
        What to minimise: "entropy", "l1", a cost object such as `RateDistortion`, or any function from
        coefficients to a float.
    border : {"orthogonal", "periodic"}, default "orthogonal"
        Boundary filters at the ends, or wrapping round.

    Returns
    -------
    Tree
        The leaves and their cost.

    Raises
    ------
    ValueError
        If the bank is not orthogonal, `x` is not one finite channel, or a level would have more than 2**18
        nodes.
    TypeError
        If an argument is of the wrong type.
    ImportError
        If it needs SciPy or PyWavelets, and the `methods` extra is not installed.

    Examples
    --------
    >>> [leaf.path for leaf in best_tree(np.ones(8), "haar", 2).leaves]
    ['aa', 'ad', 'd']
    """
    return _search(x, wavelet, depth, cost, border, in_time=False)


def double_tree(
    x: ArrayLike, wavelet: Any, depth: int, cost: Cost | CostFunction = "entropy", border: str = "orthogonal"
) -> Tree:
    """Find the best split in time by halves, with the best wavelet packet basis in each part.

    Parameters
    ----------
    x : array_like
        One channel, as (frames,), of at most 2**25 frames.
    wavelet : str, pywt.Wavelet or array_like
        An orthogonal wavelet, or an orthogonal filter bank with one filter in each row. The taps are in the order
        of the samples that they multiply.
    depth : int
        The most splits, of both kinds together.
    cost : str, Rate, Threshold or callable, default "entropy"
        What to minimise: "entropy", "l1", a cost object such as `RateDistortion`, or any function from
        coefficients to a float.
    border : {"orthogonal", "periodic"}, default "orthogonal"
        Boundary filters at the ends, or wrapping round.

    Returns
    -------
    Tree
        The leaves and their cost.

    Raises
    ------
    ValueError
        If the bank is not orthogonal, `x` is not one finite channel, or a level would have more than 2**18
        nodes.
    TypeError
        If an argument is of the wrong type.
    ImportError
        If it needs SciPy or PyWavelets, and the `methods` extra is not installed.
    """
    return _search(x, wavelet, depth, cost, border, in_time=True)
