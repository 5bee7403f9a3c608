"""The best basis of a whole signal."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from streambb._analysis.synthesizer import Synthesizer
from streambb._analysis.trigonometric import DOMAINS, even_end_as_dct4, whole_dct4
from streambb._core.checks import one_of, whole_signal
from streambb._core.costs import Cost, CostFunction, check_cost, sum_of_costs
from streambb._core.dictionary import Dictionary, check_dictionary
from streambb._core.segment import Segment
from streambb._core.threads import thread_count
from streambb._engine.dct import dct4
from streambb._engine.types import Floats
from streambb._plotting.picture import Picture, magnitudes
from streambb._plotting.tiling import Tiling

from . import linear, periodic
from .problem import Problem

BLOCK_SEARCHES = {"blocks": linear.blocks, "overlapping-blocks": linear.overlapping_blocks}
SEARCHES = ("optimal", *BLOCK_SEARCHES, "shift-invariant", "shift-invariant-fast")
ENDS = ("dct-iv", "dct-ii")


@dataclass
class Basis(Tiling):
    """The segments of a whole signal, as `best_basis` returns them.

    Attributes
    ----------
    segments : list of Segment
        In order. Edit the list to change what is reconstructed.
    cost : float
        The total cost.
    """

    segments: list[Segment] = field(repr=False)
    cost: float
    _dictionary: Dictionary = field(repr=False)
    _shape: tuple[int, ...] = field(repr=False)
    _domain: str = field(default="time", repr=False)
    _periodic: bool = field(default=False, repr=False)
    _even_end: bool = field(default=False, repr=False)

    def reconstruct(self) -> Floats:
        """Make the signal that the segments describe.

        Returns
        -------
        ndarray
            Float64, in the shape of the signal that was searched.

        Raises
        ------
        ValueError
            If edited segments no longer join, or hold a value that is not finite.
        """
        segments, channels = list(self.segments), math.prod(self._shape[1:])
        if self._even_end and segments:
            segments[-1] = segments[-1].replace(coefficients=even_end_as_dct4(segments[-1].coefficients.T).T)
        if self._periodic:
            folded = np.concatenate([dct4(s.coefficients.reshape(s.length, channels).T) for s in segments], axis=1)
            signal = periodic.unfold_circle(folded, [(s.start, s.left) for s in segments], self._dictionary.profile).T
        else:
            signal = Synthesizer(self._dictionary, channels).push(segments)
        signal = signal.reshape(self._shape)
        return whole_dct4(signal) if self._domain == "frequency" else signal

    def _draw(self, picture: Picture) -> Picture:
        frames = self._shape[0]
        if self._domain == "time":
            picture.add_segments(self.segments, frames)
            return picture
        for s in self.segments:
            for low in (s.start, s.start - frames)[: 1 + (s.start + s.length > frames)]:
                band = np.clip([low, low + s.length], 0, frames) / (2 * frames)
                picture.add_band(0, frames, magnitudes(s.coefficients), *band)
        return picture

    def _parts(self) -> list[Floats]:
        return [segment.coefficients for segment in self.segments]


def best_basis(
    x: ArrayLike,
    dictionary: Dictionary,
    cost: Cost | CostFunction = "entropy",
    search: str = "optimal",
    block: int | None = None,
    postprocess: bool = False,
    domain: str = "time",
    end: str = "dct-iv",
    *,
    threads: int | None = 1,
) -> Basis:
    """Find the cheapest basis of a whole signal.

    Parameters
    ----------
    x : array_like
        The signal, as (frames,) or (frames, channels). Floats and int64 are taken as they are; uint8, int8,
        int16 and int32 are scaled to ±1.
    dictionary : Dictionary
        The bases to choose from.
    cost : str, Rate, Threshold or callable, default "entropy"
        What to minimise: "auto" (in bits), "entropy" (in nats, on coefficients divided by the signal's norm),
        "l1", a cost object, or any function from a segment's coefficients to a float. Infinity forbids a
        segment.
    search : str, default "optimal"
        "optimal" finds the best basis. "blocks" and "overlapping-blocks" work block by block, and need `block`.
        "shift-invariant" and "shift-invariant-fast" take `x` as periodic, and also try its shifts.
    block : int, optional
        The samples in a block.
    postprocess : bool, default False
        After a block search, choose again among the boundaries that it found.
    domain : {"time", "frequency"}, default "time"
        Search the signal, or its DCT-IV.
    end : {"dct-iv", "dct-ii"}, default "dct-iv"
        The transform of the last segment. "dct-ii" suits a signal that does not end at zero.
    threads : int or None, default 1
        The most threads to use, or None for one per core. Any count gives the same result. Only the optimal and
        the overlapping-blocks searches use more than one, and not with a callable cost.

    Returns
    -------
    Basis
        The segments and their cost.

    Raises
    ------
    ValueError
        If an argument is out of range, no basis has a finite cost, or the search would take more than 30
        minutes or 2 GiB.
    TypeError
        If an argument is of the wrong type.
    ImportError
        If it needs SciPy or PyWavelets, and the `methods` extra is not installed.

    Examples
    --------
    >>> x = np.cos(np.pi * 3.5 * (np.arange(64) + 0.5) / 64)
    >>> basis = best_basis(x, Dictionary(16, lengths=(16, 32, 64), overlaps=(8,)))
    >>> [s.length for s in basis.segments], abs(round(basis.cost, 6))
    ([64], 0.0)
    """
    check_dictionary(dictionary)
    check_cost(cost, callables=True, auto=True)
    circular = one_of("search", search, SEARCHES).startswith("shift")
    even_end = one_of("end", end, ENDS) == "dct-ii"
    if (block is None) == (search in BLOCK_SEARCHES):
        raise ValueError(f"search={search!r} {'needs a' if block is None else 'takes no'} block")
    if postprocess and block is None:
        raise ValueError(f"postprocess is for the block searches, not search={search!r}")
    if even_end and circular:
        raise ValueError("a shift-invariant search takes the signal as periodic, so it has no end")
    signal = whole_signal(x)
    searched = whole_dct4(signal) if one_of("domain", domain, DOMAINS) == "frequency" else signal
    problem = Problem(searched, dictionary, cost, even_end, circular, thread_count(threads))
    if circular:
        segments = periodic.shift_invariant(problem, exact=search == "shift-invariant")
    else:
        shapes = linear.optimal(problem) if block is None else BLOCK_SEARCHES[search](problem, block)
        segments = problem.segments(linear.postprocessed(problem, shapes) if postprocess else shapes)
    total = sum_of_costs(map(problem.cost_of, segments))
    return Basis(segments, total, dictionary, signal.shape, domain, circular, even_end)
