"""The dictionaries behind `Dictionary.for_rate`. benchmarks/presets.py measures them."""

import math
from typing import TypeAlias

from ._checks import one_of, real_number

Arguments: TypeAlias = tuple[int, list[int], list[int], int]  # cell, lengths, overlaps, phases

PRESETS = ("fast", "default", "best")
MIN_RATE, MAX_RATE = 100, 384_000


def doublings(first: int, last: int) -> list[int]:
    return [first << step for step in range((last // first).bit_length())]


def octaves_from_48k(rate: float) -> int:
    # Below 3 kHz a signal is a measurement, not sound, and its features keep their size in samples.
    return max(-4, round(math.log2(rate / 48_000)))


def preset_arguments(rate: float, preset: str) -> Arguments:
    rate = real_number("rate", rate, MIN_RATE, MAX_RATE)
    one_of("preset", preset, PRESETS)
    unit = 4 << (octaves_from_48k(rate) + 4)  # 64 samples at 48 kHz
    if preset == "fast":
        return 4 * unit, [4 * unit, 16 * unit, 64 * unit], [2 * unit, 8 * unit, 32 * unit], 1
    cell, phases = (2 * unit, 1) if preset == "default" else (unit, 4)
    return cell, doublings(cell, 256 * unit), doublings(cell // 2, 128 * unit), phases
