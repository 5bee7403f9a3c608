"""Shift-invariant local trigonometric bases, with the polarity of each fold adapted to the signal.

After Cohen, Raz and Malah, "Orthonormal shift-invariant adaptive local trigonometric decomposition".
"""

from __future__ import annotations

import dataclasses
import itertools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from streambb._analysis.trigonometric import transform
from streambb._core.checks import one_of, whole_number
from streambb._core.costs import Cost, CostFunction, check_cost, norm_of, total_cost
from streambb._core.segment import Segment
from streambb._engine.lapped import Lapped
from streambb._engine.profiles import check_profile
from streambb._engine.types import Floats
from streambb._plotting.picture import Picture
from streambb._plotting.tiling import Tiling
from streambb._searches.limits import check_time, refuse_length
from streambb._searches.periodic import unfold_circle
from streambb._trees.costs import part_costs
from streambb._trees.expansion import one_channel
from streambb._trees.pruning import prune

__all__ = ["Decomposition", "PolarSegment", "decompose"]

_POLARITIES = ("adapted", "optimal", "cosine", "sine")
_Integers = NDArray[np.int64]


@dataclasses.dataclass(frozen=True, slots=True, eq=False)
class PolarSegment(Segment):
    """A `Segment` that also has a polarity at each end.

    Attributes
    ----------
    start : int
        The position of its first sample.
    length : int
        The count of its samples, which is also the count of its coefficients.
    left : int
        How many samples the window reaches before `start`.
    right : int
        How many samples the window reaches past `start + length`.
    coefficients : ndarray
        As (length,).
    polarities : tuple of int
        The polarities at its left and right ends. (0, 0) takes the DCT-IV, (0, 1) the DCT-II, (1, 0) the DST-II
        and (1, 1) the DST-IV.
    """

    polarities: tuple[int, int]


@dataclasses.dataclass
class Decomposition(Tiling):
    """The segments of a periodic signal, as `decompose` returns them.

    Attributes
    ----------
    segments : list of PolarSegment
        In the order of their starts. Edit the list to change what is reconstructed.
    cost : float
        The total cost.
    """

    segments: list[PolarSegment] = dataclasses.field(repr=False)
    cost: float
    _profile: str = dataclasses.field(repr=False)

    def reconstruct(self) -> Floats:
        """Make the signal that the segments describe.

        Returns
        -------
        ndarray
            Float64, as (frames,).
        """
        folded = np.concatenate([transform(s.coefficients, *s.polarities, inverse=True) for s in self.segments])
        boundaries = [(s.start, -s.left if s.polarities[0] else s.left) for s in self.segments]
        return unfold_circle(folded[None], boundaries, self._profile)[0]

    def _draw(self, picture: Picture) -> Picture:
        picture.add_segments(self.segments, sum(segment.length for segment in self.segments))
        return picture

    def _parts(self) -> list[Floats]:
        return [segment.coefficients for segment in self.segments]


class _Circle:
    def __init__(self, signal: Floats, overlap: int, profile: str, cost: Cost | CostFunction) -> None:
        self.size, self.overlap, self.cost, self.norm = len(signal), overlap, cost, norm_of(signal)
        self._unrolled, self._lapped = np.pad(signal, (overlap, len(signal) + overlap), "wrap"), Lapped(profile)

    def coefficients(self, starts: _Integers, length: int, left: int, right: int) -> Floats:
        signed = (-self.overlap if polarity else self.overlap for polarity in (left, right))
        return transform(
            self._lapped.fold(self._unrolled, starts % self.size + self.overlap, length, *signed), left, right
        )

    def costs(self, starts: _Integers, length: int, left: int, right: int) -> Floats:
        batches = np.array_split(starts, min(1 + len(starts) * length // 2**17, len(starts)))
        rows = (self.coefficients(batch, length, left, right) for batch in batches)
        return np.concatenate(
            [part_costs(self.cost, r.reshape(-1), length * np.arange(len(r) + 1), self.norm) for r in rows]
        )

    def level_costs(self, starts: _Integers, bits: _Integers) -> Floats:
        """Of the segments between these evenly spaced boundaries."""
        costs = np.empty(len(starts))
        for left, right in itertools.product(range(2), repeat=2):
            if (chosen := (bits == left) & (np.roll(bits, -1) == right)).any():
                costs[chosen] = self.costs(starts[chosen], self.size // len(starts), left, right)
        return costs


def _local_bits(table: Floats) -> _Integers:
    """Chooses each polarity bit for its own two segments alone. `table` is (left, right, segment, shift)."""
    return (np.roll(table.min(axis=0), 1, axis=1) + table.min(axis=1)).argmin(axis=0)


def _optimal_bits(table: Floats) -> _Integers:
    """A dynamic program around the circle, for both values of the first bit and for every shift at once."""
    count, shifts = table.shape[2], np.arange(table.shape[3])
    best, choices = table[:, :, 0], []  # by the first bit, the newest bit and the shift
    for segment in range(1, count):
        options = best[:, :, None] + table[None, :, :, segment]
        best = options.min(axis=1)
        choices.append(options.argmin(axis=1))
    first = (best[1, 1] < best[0, 0]).astype(np.int64)
    bits = [first]
    for choice in reversed(choices):
        bits.append(choice[first, bits[-1], shifts])
    return np.array([first, *bits[:0:-1]])


def _finest_level(circle: _Circle, count: int, polarity: str) -> tuple[_Integers, _Integers, Floats]:
    """The starts, the polarity bits and the costs of the best shift of the finest segments."""
    length, every = circle.size // count, np.arange(circle.size)
    if polarity in ("cosine", "sine"):
        bit = int(polarity == "sine")
        bits, costs = np.full((count, length), bit), circle.costs(every, length, bit, bit).reshape(count, length)
    else:
        pairs = itertools.product(range(2), repeat=2)
        table = np.reshape([circle.costs(every, length, *pair) for pair in pairs], (2, 2, count, length))
        bits = _local_bits(table) if polarity == "adapted" and count > 1 else _optimal_bits(table)
        costs = table[bits, np.roll(bits, -1, axis=0), np.arange(count)[:, None], np.arange(length)]
    shift = int(costs.sum(axis=0).argmin())
    return every[shift::length], bits[:, shift], costs[:, shift]


def decompose(
    x: ArrayLike,
    depth: int,
    overlap: int,
    polarity: str = "adapted",
    cost: Cost | CostFunction = "entropy",
    profile: str = "sine",
) -> Decomposition:
    """Find the best basis of a periodic signal, in a dyadic tree that shifts with it.

    Parameters
    ----------
    x : array_like
        One channel, as (frames,). Its length must be a multiple of `2**depth`.
    depth : int
        The levels of the tree.
    overlap : int
        In samples; at most half of the finest segment.
    polarity : {"adapted", "optimal", "cosine", "sine"}, default "adapted"
        "adapted" chooses each fold's polarity to suit its neighbours (SIAP-LTD). "optimal" takes the best
        polarities at the finest level. "cosine" and "sine" keep them fixed (SI-LCD and SI-LSD).
    cost : str, Rate, Threshold or callable, default "entropy"
        What to minimise: "entropy", "l1", a cost object such as `RateDistortion`, or any function from
        coefficients to a float.
    profile : str, default "sine"
        The window's shape in an overlap: "sine", "vorbis", "kbd", or "iterated-0" to "iterated-9".

    Returns
    -------
    Decomposition
        The segments and their cost.

    Raises
    ------
    ValueError
        If a setting is out of range, the length does not suit the depth, or the search would take more than 30
        minutes.
    TypeError
        If an argument is of the wrong type.
    ImportError
        If it needs SciPy or PyWavelets, and the `methods` extra is not installed.

    Examples
    --------
    >>> x = np.random.default_rng(0).standard_normal(64)
    >>> np.isclose(decompose(x, 3, 4).cost, decompose(np.roll(x, 5), 3, 4).cost).item()
    True
    """
    signal, count = one_channel(x), 2 ** whole_number("depth", depth, 0, 25)
    one_of("polarity", polarity, _POLARITIES)
    check_cost(cost, callables=True)
    if len(signal) % count:
        raise refuse_length(len(signal), count, f"at depth {depth} it must be a multiple of {count}")
    if 2 * whole_number("overlap", overlap, 0) > len(signal) // count:
        raise ValueError(f"overlap is {overlap}, but the finest segments allow at most {len(signal) // count // 2}")
    advice = "Raise the depth, or stream the signal through Analyzer."
    check_time(2e-8 * len(signal) ** 2 / count * (1 if polarity in ("cosine", "sine") else 4), advice)
    circle = _Circle(signal, overlap, check_profile(profile), cost)

    levels = [_finest_level(circle, count, polarity)]
    best = levels[0][2]
    while len(best) > 1:
        starts, bits, _ = levels[0]
        options = []
        for turn in range(2):
            parents = circle.level_costs(starts[turn::2], bits[turn::2])
            children = np.roll(best, -turn).reshape(-1, 2).sum(axis=1)
            # If neither pairing merges anything, they tie. The tie must be broken by the costs, or it would depend on
            # the shift.
            rank = math.fsum(np.minimum(parents - children, 0)), math.fsum(parents)
            options.append((rank, turn, parents, np.minimum(parents, children)))
        _, turn, parents, best = min(options, key=lambda option: option[0])
        levels.insert(0, (starts[turn::2], bits[turn::2], parents))

    root = levels[0][0][0]
    levels = [tuple(np.roll(part, -np.searchsorted(level[0], root)) for part in level) for level in levels]  # type: ignore[misc]
    segments = []
    for (starts, bits, _), leaves in zip(levels, prune([level[2] for level in levels])[1]):
        for k in np.flatnonzero(leaves):
            length, ends = len(signal) // len(starts), (int(bits[k]), int(bits[(k + 1) % len(bits)]))
            values = circle.coefficients(starts[k : k + 1], length, *ends)[0]
            segments.append(PolarSegment(int(starts[k]), length, overlap, overlap, values, ends))
    segments.sort(key=lambda segment: segment.start)
    return Decomposition(segments, total_cost(cost, (s.coefficients for s in segments), circle.norm), profile)
