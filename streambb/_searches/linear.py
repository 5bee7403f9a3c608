"""The optimal search, the two block searches, and their postprocessing."""

import math

import numpy as np

from streambb._core.commit_rules import agree_cap, check_block, check_memory, new_search
from streambb._engine.offline import BlocksSearch, RestrictedSearch
from streambb._engine.types import Shape

from .limits import check_time, scoring_seconds
from .problem import Problem

WHOLE_SIGNAL_CAP = 2**18  # in cells


def _check_time(problem: Problem, longest: int, share: float = 1.0) -> None:
    frames, channels = problem.frames.shape
    check_time(share * scoring_seconds(problem.dictionary, frames, channels, longest, problem.callback))


def optimal(problem: Problem) -> list[Shape]:
    dictionary, (frames, channels) = problem.dictionary, problem.frames.shape
    _check_time(problem, frames)
    cap = min(frames + dictionary.cell, max(WHOLE_SIGNAL_CAP * dictionary.cell, agree_cap(dictionary.lengths[-1])))
    return problem.run(new_search(dictionary, problem.scorer(), channels, cap=cap, pool=problem.pool))


def overlapping_blocks(problem: Problem, block: int) -> list[Shape]:
    dictionary, (frames, channels) = problem.dictionary, problem.frames.shape
    block = min(check_block(dictionary, block), frames + dictionary.cell)
    _check_time(problem, 2 * block)
    return problem.run(new_search(dictionary, problem.scorer(), channels, block, pool=problem.pool))


def blocks(problem: Problem, block: int) -> list[Shape]:
    dictionary, (frames, channels) = problem.dictionary, problem.frames.shape
    if check_block(dictionary, block) % dictionary.cell:
        below = block // dictionary.cell * dictionary.cell
        raise ValueError(f"block must be a multiple of the cell; the nearest are {below} and {below + dictionary.cell}")
    if block >= frames:
        return optimal(problem)
    _check_time(problem, block)
    check_memory(dictionary, channels, block + 2 * dictionary.lengths[-1])
    shapes = problem.run(BlocksSearch(problem.scorer(), channels, block))
    if not set(range(0, frames - max(dictionary.overlaps[0], 1) + 1, block)) <= {shape[0] for shape in shapes}:
        raise ValueError(f"this dictionary cannot tile blocks of {block}; try a multiple of {dictionary.lengths[-1]}")
    return shapes


def postprocessed(problem: Problem, shapes: list[Shape]) -> list[Shape]:
    """The best basis whose boundaries are among those of `shapes`."""
    dictionary, (frames, channels) = problem.dictionary, problem.frames.shape
    if len(shapes) < 2:
        return shapes
    allowed = np.zeros(-(-frames // dictionary.cell) + 1, np.uint8)
    allowed[[-1, *(shape[0] // dictionary.cell for shape in shapes)]] = 1
    _check_time(problem, frames, float(allowed.mean()) ** 2)
    check_memory(dictionary, channels, frames)
    merged = problem.run(RestrictedSearch(problem.scorer(), channels, allowed))
    return min(merged, shapes, key=lambda each: math.fsum(problem.costs(each)))  # the search itself rounds to float32
