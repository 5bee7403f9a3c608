"""The two families of separable transforms for images. Each turns the plane of a level into blocks."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from streambb._analysis.trigonometric import analyze_even_end, even_end_as_dct4, transform
from streambb._engine.lapped import Lapped
from streambb._engine.types import Floats

from .bank import Edges, bank_for
from .pruning import halved


def _both_ways(plane: Floats, along: Callable[[Floats, int], Floats]) -> Floats:
    """`along` transforms the rows that it is given, which run along this axis of the plane."""
    return np.ascontiguousarray(along(np.ascontiguousarray(along(np.ascontiguousarray(plane), 1).T), 0).T)


class Cosines:
    """Every boundary has the same overlap. An end with none is even, so that it takes a DCT-II."""

    def __init__(self, shape: tuple[int, ...], depth: int, overlap: int, profile: str) -> None:
        self._overlap, self._lapped = overlap, Lapped(profile)
        self.edges: list[list[Edges]] = [[np.array([0, size]) for size in shape]]  # by level and axis
        for _ in range(depth):
            self.edges.append([halved(edges) for edges in self.edges[-1]])

    def _along(self, rows: Floats, edges: Edges, inverse: bool) -> Floats:
        if not self._overlap:
            return np.concatenate(
                [transform(part, 0, 1, inverse) for part in np.split(rows, edges[1:-1], axis=1)], axis=1
            )
        overlap, end = self._overlap, int(edges[-1])
        shapes = [(a, b - a, overlap * (a > 0), overlap * (b < end)) for a, b in itertools.pairwise(edges.tolist())]
        if not inverse:
            return analyze_even_end(self._lapped, rows, shapes)
        rows = np.ascontiguousarray(
            np.concatenate([rows[:, : edges[-2]], even_end_as_dct4(rows[:, edges[-2] :])], axis=1)
        )
        self._lapped.synthesize(rows, shapes)
        return rows

    def _level(self, plane: Floats, level: int, inverse: bool) -> Floats:
        return _both_ways(plane, lambda rows, axis: self._along(rows, self.edges[level][axis], inverse))

    def planes(self, pixels: Floats) -> Iterator[Floats]:
        return (self._level(pixels, level, False) for level in range(len(self.edges)))

    def pixels(self, plane_at: Callable[[int], Floats]) -> Floats:
        return sum(
            (self._level(plane_at(level), level, True) for level in range(1, len(self.edges))),
            self._level(plane_at(0), 0, True),
        )


class Packets:
    def __init__(self, shape: tuple[int, ...], depth: int, wavelet: Any, border: str) -> None:
        self._bank = bank_for(wavelet, border)
        if self._bank.bands != 2:
            raise ValueError("a quad-tree needs a filter bank of two bands")
        self._levels = [self._bank.levels(np.array([0, size]), depth) for size in shape]
        self.edges = [[axis[level].edges for axis in self._levels] for level in range(depth + 1)]

    def _step(self, plane: Floats, level: int, inverse: bool) -> Floats:
        return _both_ways(
            plane, lambda rows, axis: self._bank.apply(rows, np.empty_like(rows), self._levels[axis][level], inverse)
        )

    def planes(self, pixels: Floats) -> Iterator[Floats]:
        return itertools.accumulate(
            range(len(self.edges) - 1), lambda plane, level: self._step(plane, level, False), initial=pixels
        )

    def pixels(self, plane_at: Callable[[int], Floats]) -> Floats:
        plane = plane_at(len(self.edges) - 1)
        for level in reversed(range(len(self.edges) - 1)):
            plane = self._step(plane, level, True) + plane_at(level)
        return plane
