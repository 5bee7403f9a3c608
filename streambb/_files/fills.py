"""Finds fill values, such as -9999: a few values that stand for "no reading", far from all the others."""

from collections.abc import Iterable

import numpy as np

from streambb._engine.types import Floats

MOST = 3  # at each end of a channel's range
FAR = 3  # times the range of the other values
LEAST_OTHERS = 4  # distinct values; a channel with fewer is a switch, and all its levels are signal
MOST_SHARE = 0.25


def fill_values(blocks: Iterable[Floats], channels: int) -> list[tuple[float, ...]]:
    kept, frames = 2 * MOST + LEAST_OTHERS, 0
    extremes: list[dict[float, int]] = [{} for _ in range(channels)]  # the lowest and highest values, with their counts
    for block in blocks:
        frames += len(block)
        for seen, column in zip(extremes, block.T):
            values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
            for index in {*range(min(kept, len(values))), *range(max(len(values) - kept, 0), len(values))}:
                seen[float(values[index])] = seen.get(values[index], 0) + int(counts[index])
            for value in sorted(seen)[kept:-kept]:
                del seen[value]
    return [_apart(seen, frames) for seen in extremes]


def _apart(seen: dict[float, int], frames: int) -> tuple[float, ...]:
    """The most values at the two ends that all lie far from the rest."""
    values = sorted(seen)
    for low, high in sorted(np.ndindex(MOST + 1, MOST + 1), key=sum, reverse=True):
        rest, fills = values[low : len(values) - high], values[:low] + values[len(values) - high :]
        if len(rest) < LEAST_OTHERS or sum(seen[each] for each in fills) > MOST_SHARE * frames:
            continue
        reach = FAR * (rest[-1] - rest[0])
        if not any(rest[0] - reach <= each <= rest[-1] + reach for each in fills):
            return tuple(each for each in fills if each)  # the format has no patch for a plain zero
    return ()
