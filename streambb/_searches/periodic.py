"""The shift-invariant searches, on a signal taken as periodic.

After Huang, Pollak, Bouman and Do, "Best basis search in lapped dictionaries", section II-E and the appendix.
"""

import numpy as np

from streambb._core.commit_rules import MAX_MEMORY
from streambb._core.costs import sum_of_costs
from streambb._core.dictionary import Dictionary, grid_of
from streambb._core.segment import Segment
from streambb._engine.grid import start_stride
from streambb._engine.lapped import Lapped
from streambb._engine.offline import PeriodicSearch
from streambb._engine.search import NO_FINITE_BASIS
from streambb._engine.types import Floats

from .limits import STREAMING, check_time, refuse_length, scoring_seconds
from .problem import Problem


def _check_length(dictionary: Dictionary, frames: int) -> None:
    cell, reach = dictionary.cell, 2 * dictionary.lengths[-1] // dictionary.cell
    usable = [length for length in dictionary.lengths if length >= 2 * dictionary.overlaps[0]]
    steps = np.array(usable) // cell
    strides = np.array([start_stride(cell, length, dictionary.phases) for length in usable])
    tiled = np.zeros(frames // cell + 2 * reach + 1, bool)
    tiled[0] = True
    for node in range(frames // cell + reach):
        tiled[node + steps[node % strides == 0]] |= tiled[node]
    if not frames or frames % cell or not tiled[frames // cell]:
        reason = "a shift-invariant search needs the dictionary to tile it exactly"
        raise refuse_length(frames, cell, reason, lambda cells: bool(tiled[cells]), reach)


def shift_invariant(problem: Problem, exact: bool) -> list[Segment]:
    """Segments in the order of their starts; the last may pass the end, and go on at the start."""
    dictionary, (frames, channels) = problem.dictionary, problem.frames.shape
    cell, cells, overlaps = dictionary.cell, frames // dictionary.cell, len(dictionary.overlaps)
    lengths = [length for length in dictionary.lengths if length <= frames] or [cell]
    # Where lengths may start anywhere, every basis has a boundary within the longest of them.
    starts = cells if dictionary.phases else min(cells, lengths[-1] // cell)
    scoring = scoring_seconds(dictionary, frames, channels, frames, problem.callback, every=True)
    check_time((cell if exact else 1) * (scoring + 1e-8 * starts * cells * len(lengths) * overlaps**2))
    needed = cells * len(dictionary.lengths) * 8 * (overlaps + 1) ** 2 + frames * 48 * channels + cells * 500
    if needed > MAX_MEMORY:
        raise ValueError(
            f"this search would need {needed / 2**30:.1f} GiB, and the limit is {MAX_MEMORY >> 30}. {STREAMING}"
        )
    _check_length(dictionary, frames)

    margin = grid_of(dictionary).overlap_values[-1]
    positions = np.arange(-margin, frames + cell + lengths[-1] + margin)
    unrolled = Problem(problem.signal[positions % frames], dictionary, problem.cost)
    unrolled.cost_of = problem.cost_of
    shortest = dictionary.overlaps[0]
    finest = next(length for length in lengths if length >= 2 * shortest)

    def finest_cost(shift: int) -> float:
        return sum_of_costs(
            unrolled.costs([(margin + start, finest, shortest, shortest) for start in range(shift, frames, cell)])
        )

    search = PeriodicSearch(unrolled.scorer(), unrolled.searched(), cells)
    shifts = range(cell) if exact else [min(range(cell), key=finest_cost)]
    _, shapes = min((search.best(shift, starts) for shift in shifts), key=lambda found: found[0])
    if not shapes:
        raise ValueError(NO_FINITE_BASIS)
    segments = unrolled.segments(sorted((margin + shape[0] % frames, *shape[1:]) for shape in shapes))
    return [segment.replace(start=segment.start - margin) for segment in segments]


def unfold_circle(folded: Floats, boundaries: list[tuple[int, int]], profile: str) -> Floats:
    """`folded` is (channels, frames), from the first of the (position, signed overlap) on."""
    lapped, (first, overlap) = Lapped(profile), boundaries[0]
    rows = np.roll(folded, abs(overlap), axis=1).copy(order="C")
    for position, each in boundaries:
        lapped.unfold(rows, position - first + abs(overlap), each)
    return np.roll(rows, first - abs(overlap), axis=1)
