"""The two steps that training alternates: weights for a frame, and a frame for the weights."""

from typing import Any

import numpy as np

from streambb._core.optional import require
from streambb._engine.types import Floats

from ._pursuit import Pursuit
from ._structure import Integers, Structure

STRIDE = 1.7  # each update overshoots by this factor, which converges faster
ANYWHERE = 0.3  # the share of new filters that come from any place, so that quiet shapes are learned too
JITTER = 0.01  # of a piece's peak, so that no two filters start alike


def _least_squares(matrix: Any, target: Floats) -> Floats:
    """Solves with slight damping, which fixes the variables that the data leaves open and can only shorten the step."""
    gram = (matrix.T @ matrix).tocsc()
    damping = require("scipy.sparse").diags_array(1e-13 * gram.diagonal() + 1e-30, format="csc")
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return require("scipy.sparse.linalg").splu(gram + damping, **options).solve(matrix.T @ target)


def select(structure: Structure, taps: Floats, x: Floats, budget: int) -> tuple[Integers, Floats, Floats]:
    """At most `budget` atoms, their best weights, and the residual."""
    atoms = np.sort(Pursuit(structure, taps, x, budget).run())
    if not len(atoms):
        return atoms, np.zeros(0), x
    matrix = structure.synthesis(taps, atoms, len(x))
    weights = _least_squares(matrix, x)
    return atoms, weights, x - matrix @ weights


def update(
    structure: Structure, taps: Floats, atoms: Integers, weights: Floats, residual: Floats, stride: float = 1
) -> Floats:
    """The taps with the least error for these weights, before they are normalised. No `stride` below 2 raises it."""
    change = _least_squares(structure.design(atoms, weights, len(residual)), residual)
    return structure.taps_of(structure.free_of(taps) + stride * change)


def replace(structure: Structure, taps: Floats, filters: Integers, x: Floats, rng: np.random.Generator) -> Floats:
    """Sets these filters to pieces of `x`, most likely from where it is loudest."""
    energy = np.cumsum(x**2)
    taps = taps.copy()
    for first, length in zip(structure.firsts[filters], structure.lengths[filters]):
        centre = np.searchsorted(energy, rng.random() * energy[-1]) + rng.integers(-(length // 4), length // 4 + 1)
        centre = rng.integers(len(x)) if rng.random() < ANYWHERE else centre
        piece = x.take(np.arange(length) + centre - length // 2, mode="wrap")
        taps[first : first + length] = piece + (JITTER * np.abs(piece).max() or 1) * rng.standard_normal(length)
    return structure.normalised(structure.taps_of(structure.free_of(taps)))


def starting_taps(structure: Structure, x: Floats, rng: np.random.Generator) -> Floats:
    """The initial filters. The longest one that can be constant starts so, or a short one would learn the baseline."""
    taps = replace(structure, np.ones(structure.lengths.sum()), np.arange(len(structure.filters)), x, rng)
    longest = np.argmax([length * (symmetry != "odd") for length, _, symmetry in structure.filters])
    if structure.filters[longest][2] != "odd" and len(structure.filters) > 1:
        taps[structure.firsts[longest] :][: structure.lengths[longest]] = 1
    return structure.normalised(taps)


def train_once(
    structure: Structure, taps: Floats, x: Floats, budget: int, rng: np.random.Generator
) -> tuple[float, Floats]:
    """The squared error of these taps, and the next ones."""
    atoms, weights, residual = select(structure, taps, x, budget)
    unused = np.setdiff1d(np.arange(len(structure.filters)), structure.owners[atoms % structure.vectors])
    return float(residual @ residual), replace(
        structure, update(structure, taps, atoms, weights, residual, STRIDE), unused, residual, rng
    )
