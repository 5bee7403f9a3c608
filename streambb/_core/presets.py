"""The dictionaries behind `Dictionary.for_rate`. benchmarks/presets.py measures them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from .checks import one_of, real_number

Arguments: TypeAlias = tuple[int, list[int], list[int], int]  # cell, lengths, overlaps, phases

PRESETS = ("fast", "default", "best")
MIN_RATE, MAX_RATE = 100, 384_000
MIN_LATENCY = 4  # the window of the shortest MLT

# A cell that these numbers divide transforms faster. Each is worth this factor on the MLT's length; the factors are
# near 1, since steady tones gain from every per cent of length.
QUICK = {32: 1.0, 16: 0.99, 8: 0.98, 1: 0.88}
LONGEST = {32: 1.0, 8: 0.998, 4: 0.996, 2: 0.983, 1: 0.94}
SMOOTH = (2 * 3 * 5 * 7 * 11) ** 10  # a cell that does not divide this has a prime factor that transforms slowly
FINER_PHASES = 0.997  # more phases slow the search, so they must allow a longer MLT to be chosen


class _Mlt(NamedTuple):
    merit: float
    cell: int
    stride: int
    length: int
    phases: int


def doublings(first: int, last: int) -> list[int]:
    return [first << step for step in range((last // first).bit_length())]


def octaves_from_48k(rate: float) -> int:
    # Below 3 kHz a signal is a measurement, not sound, and its features keep their size in samples.
    return max(-4, round(math.log2(rate / 48_000)))


def nearest_preset_rate(rate: float) -> float:
    return min(max(rate, MIN_RATE), MAX_RATE)


def unit_of(rate: float) -> int:
    """The presets' measure of length: 64 samples at 48 kHz."""
    return 4 << (octaves_from_48k(rate) + 4)


def latency_in_samples(rate: float, latency_ms: float) -> int:
    return int(real_number("latency_ms", latency_ms, most=60_000) * real_number("rate", rate) / 1000 + 1e-9)


def latency_in_ms(rate: float, latency: int | None) -> float | None:
    return None if latency is None else 1000 * latency / rate


def check_least_latency(rate: float, latency: int) -> None:
    if latency < MIN_LATENCY:
        raise ValueError(
            f"a latency of {latency} samples is too small; at {rate:g} Hz the smallest that works is "
            f"{MIN_LATENCY} samples, or latency_ms={math.ceil(1e5 * MIN_LATENCY / rate) / 100:g}"
        )


def preset_arguments(rate: float, preset: str, latency: int | None = None, quick: bool = False) -> Arguments:
    """Under a bound, `quick` gives up a few per cent of the longest window for lengths that transform faster."""
    rate = real_number("rate", rate, MIN_RATE, MAX_RATE)
    one_of("preset", preset, PRESETS)
    unit = unit_of(rate)
    if preset == "fast":
        cell, phases = 4 * unit, 1
        lengths, overlaps = [cell, 4 * cell, 16 * cell], [cell // 2, 2 * cell, 8 * cell]
    else:
        cell, phases = (2 * unit, 1) if preset == "default" else (unit, 4)
        lengths, overlaps = doublings(cell, 256 * unit), doublings(cell // 2, 128 * unit)
    if latency is None or latency >= 2 * lengths[-1]:
        return cell, lengths, overlaps, phases
    check_least_latency(rate, latency)
    # Short windows must be placed finely to beat a fixed MLT; long ones gain little from it, and cost more.
    tight = latency <= 64 * unit
    phases = (2 if tight else 1) << PRESETS.index(preset)
    if quick or preset == "fast":
        fitting = _fitting_mlt(latency // 2, range(1, cell + 1), phases, QUICK)
        return _bounded_arguments(fitting, sparse=preset == "fast", longer=True)
    cells = [each for each in range(1, 5 * cell // 4 + 1) if SMOOTH % each == 0]
    fitting = max(
        _fitting_mlt(latency // 2, cells, phases, LONGEST),
        _fitting_mlt(latency // 2, cells, max(phases, 4), LONGEST, worth=FINER_PHASES),
    )
    # Under a loose bound, offering a segment longer than the MLT makes the search do worse.
    return _with_ramp(_bounded_arguments(fitting, sparse=False, longer=tight), fitting.length)


def _bounded_arguments(fitting: _Mlt, sparse: bool, longer: bool) -> Arguments:
    _, cell, stride, mlt, phases = fitting
    lengths = [length for length in doublings(cell, mlt) if 5 * length <= 4 * mlt]
    overlaps = [max(1, length // 2) for length in lengths]
    if sparse:
        return cell, [*lengths[::2], mlt], [*overlaps[::2], mlt // 2], phases
    # A longer segment with shorter overlaps also fits, and suits steady sound.
    beyond = [mlt + mlt // stride // 2 * stride] if longer else []
    return cell, [*lengths, mlt, *beyond], [*overlaps, mlt // 2], phases


def _with_ramp(arguments: Arguments, mlt: int) -> Arguments:
    """Adds a length between the MLT and its half. At a deadline, the search seldom makes that jump in one step."""
    cell, lengths, overlaps, phases = arguments
    if mlt % (4 * cell) or any(mlt < 2 * length < 2 * mlt for length in lengths):
        return arguments
    return cell, sorted([*lengths, 3 * mlt // 4]), sorted([*overlaps, 3 * mlt // 8]), phases


def _fitting_mlt(longest: int, cells: Sequence[int], phases: int, merits: dict[int, float], worth: float = 1) -> _Mlt:
    """A long MLT that may follow itself, on a cell that vectorises well."""
    options = []
    for cell in cells:
        merit = worth * max(merit for divisor, merit in merits.items() if cell % divisor == 0)
        for stride in doublings(cell, longest) if 2 * cell >= cells[-1] else [cell]:
            for length in range((1 if stride == 1 else phases) * stride, min(longest + 1, 2 * phases * stride), stride):
                if length % 2 == 0:
                    options.append(_Mlt(length * merit, cell, stride, length, phases))
    return max(options)
