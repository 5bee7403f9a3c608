"""Finds the step, and the dictionary, that reach a signal-to-noise ratio in the fewest bytes."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from streambb._core.checks import real_number
from streambb._engine.types import Floats

from .bitstream.header import MAX_STEP, MIN_STEP
from .deviation import Comparison
from .encoding.encoder import Encoder
from .encoding.parcel_encoder import MAX_STEPS
from .encoding.prices import SLOPE
from .encoding.settings import waveform_dictionaries

MAX_SNR = 160
TOLERANCE_DB = 0.02
WORTH_SAYING_DB = 0.2  # a miss of the target
ROUGH_TOLERANCE_DB = 0.3  # enough for comparing dictionaries
MAX_TRIALS, MAX_EXCESS_DB = 24, 40  # an exact result has an infinite excess, which would throw the next step far off
INSIDE = 0.05, 0.95  # the shares of a bracket between which the next trial lies, so that the bracket always shrinks
# Until the target is bracketed, steps go this far past it, and further each time: the SNR lags behind the step.
OVERSHOOT, MORE_OVERSHOOT = 1.2, 0.2
ERROR_A_BIT = 1.3 * SLOPE  # in steps; what a bit buys when the step changes, which is more than within one step


def _trial(blocks: Iterable[Floats], encoder: Encoder, channels: int, unit: float) -> tuple[int, float]:
    """The bytes, and the squared error in this unit."""
    comparison = Comparison(channels, unit)
    for block in blocks:
        comparison.add(block, encoder.push(block))
    comparison.add(np.zeros((0, channels)), encoder.flush())
    return comparison.size, float(comparison.errors.sum())


def _solve(
    excess_at: Callable[[float], float], level: float, least: float, most: float, tolerance: float
) -> tuple[float, float]:
    """The level of the step, in decibels, at which the SNR passes its target by the least; and by how much.

    The SNR moves in jumps where few coefficients are kept. Where it jumps over the target, too much beats too little.
    """
    tried: list[tuple[float, float]] = []
    while len(tried) < MAX_TRIALS:
        level = min(max(level, least), most)
        tried.append((level, excess_at(level)))
        capped = [(each, min(excess, MAX_EXCESS_DB)) for each, excess in tried]
        if abs(excess := capped[-1][1]) <= tolerance:
            break
        finer = max((each for each in capped if each[1] > 0), default=None)
        coarser = min((each for each in capped if each[1] < 0), default=None)
        if finer and coarser:
            level = finer[0] + (coarser[0] - finer[0]) * min(
                max(finer[1] / (finer[1] - coarser[1]), INSIDE[0]), INSIDE[1]
            )
        else:
            level += excess * (OVERSHOOT + MORE_OVERSHOOT * len(tried))
    return min(tried, key=lambda each: (each[1] < -max(WORTH_SAYING_DB, tolerance), abs(each[1])))


def options_for_snr(
    blocks: Callable[[], Iterable[Floats]], rate: float, channels: int, snr: float, options: dict[str, Any]
) -> tuple[dict[str, Any], str]:
    """Encoder's options, and a warning if they miss the target.

    `blocks` gives the signal as (frames, channels), which is coded about ten times.
    """
    snr = real_number("snr", snr, most=MAX_SNR)
    if options.get("step") is not None:
        raise ValueError("snr chooses the step; give one of them")
    options = {**options, "step": 1.0}
    Encoder(rate, channels, **options)  # refuses bad options before any work
    peak = max((float(np.abs(block).max(initial=0)) for block in blocks()), default=0.0)
    if not peak:
        return options, ""
    energy, count = np.sum([(np.sum(np.square(block / peak)), block.size) for block in blocks()], axis=0)

    def trial(level: float, **changes: Any) -> tuple[int, float]:
        encoder = Encoder(rate, channels, **{**options, "step": 10 ** (level / 20), **changes})
        return _trial(blocks(), encoder, channels, peak)

    def excess_at(level: float) -> float:
        return 10 * math.log10(energy / max(trial(level)[1], 1e-300)) - snr

    limits = 20 * math.log10(max(1.01 * peak / MAX_STEPS, 2 * MIN_STEP)), 20 * math.log10(MAX_STEP / 2)
    level = 20 * math.log10(peak) + 10 * math.log10(20 * energy / count) - snr
    if options.get("preset") != "fast" and options.get("dictionary") is None and options.get("latency_ms") is None:
        level, _ = _solve(excess_at, level, *limits, ROUGH_TOLERANCE_DB)
        worth = (8, (peak / 10 ** (level / 20)) ** 2 / ERROR_A_BIT)  # in bits: a byte, and a unit of error
        options["dictionary"] = min(
            waveform_dictionaries(rate), key=lambda d: np.dot(worth, trial(level, dictionary=d))
        )
    level, excess = _solve(excess_at, level, *limits, TOLERANCE_DB)
    miss = f"no step was found that gives an SNR of {snr:g} dB on this signal; it is coded at {snr + excess:.1f} dB"
    return {**options, "step": 10 ** (level / 20)}, miss * (abs(excess) > WORTH_SAYING_DB)
