"""Finds the step, and the dictionary, that reach a signal-to-noise ratio in the fewest bytes."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from streambb._core.checks import real_number
from streambb._core.dictionary import Dictionary
from streambb._engine.types import Floats

from .bitstream.header import MAX_STEP, MIN_STEP
from .deviation import Comparison
from .encoding.encoder import FileEncoder
from .encoding.prices import SLOPE
from .encoding.recorded import Record
from .encoding.samples import MAX_STEPS
from .encoding.settings import waveform_dictionaries

Blocks = Callable[[], Iterable[Floats]]

MAX_SNR = 160
COARSEST_LEVEL = 20 * math.log10(MAX_STEP / 2)
TOLERANCE_DB = 0.02
WORTH_SAYING_DB = 0.2  # missing the target by more than this gives a warning
ROUGH_TOLERANCE_DB = 0.3  # enough for comparing dictionaries
SAME_BASIS_DB = 2  # if the step moves further than this from the one searched for, search again
STRETCHES = 12  # pieces in the excerpt on which dictionaries are tried; each is two longest segments
MOST_VALUES = 2**18  # in a stretch, since the excerpt is held in memory
QUIET = 0.01  # a stretch with less power than this, in squared steps, takes few bits
MOST_GAIN_DB = 10  # the most by which a full search is believed to beat a quick one
QUICK = {"preset": "fast", "dictionary": None}
MAX_TRIALS, MAX_EXCESS_DB = 24, 40  # an exact result has an infinite excess, which would throw the next step far off
INSIDE = 0.05, 0.95  # the next trial lies between these shares of the bracket, so that the bracket always shrinks
# The SNR changes by less than the step does. So until the target is bracketed, each change of the step is this many
# times the SNR's error, and the factor grows with each trial.
OVERSHOOT, MORE_OVERSHOOT = 1.2, 0.2
LIKELY_LAG = 0.8, 4
ERROR_A_BIT = 1.3 * SLOPE  # the squared error, in steps, that one bit saves when the step itself may change


def _lag(*tried: tuple[float, float]) -> float:
    """How many dB the step moved for each dB of SNR between two trials; 0 if that slope is not plausible."""
    moved, lost = tried[-1][0] - tried[0][0], tried[0][1] - tried[-1][1]
    return moved / lost if lost and LIKELY_LAG[0] < moved / lost < LIKELY_LAG[1] else 0


def _solve(
    excess_at: Callable[[float], float], level: float, least: float, most: float, tolerance: float
) -> tuple[float, float]:
    """Finds the step, in dB, whose SNR is closest to the target. Returns that step, and its SNR minus the target.

    Where few coefficients are kept, the SNR moves in jumps. If it jumps over the target, the higher SNR is chosen.
    """
    tried: list[tuple[float, float]] = []
    while len(tried) < MAX_TRIALS:
        level = min(max(round(level, 4), least), most)  # so that rounding errors in the sums seldom change the result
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
            level += excess * (_lag(*capped[-2:]) or OVERSHOOT + MORE_OVERSHOOT * len(tried))
    return min(tried, key=lambda each: (each[1] < -max(WORTH_SAYING_DB, tolerance), abs(each[1])))


def _by_stretch(blocks: Iterable[Floats], size: int) -> Iterator[tuple[int, Floats]]:
    position = 0
    for block in blocks:
        for part in np.split(block, range(size - position % size, len(block), size)):
            yield position // size, part
            position += len(part)


class _Trials:
    """Codes one signal in many ways. A level is a step in decibels, and energies are in units of the peak."""

    def __init__(self, blocks: Blocks, rate: float, channels: int, peak: float, options: dict[str, Any]) -> None:
        self._blocks, self._rate, self._channels, self._peak, self.options = blocks, rate, channels, peak, options
        self._dictionaries = waveform_dictionaries(rate)
        self._stretch = min(2 * self._dictionaries[0].lengths[-1], MOST_VALUES // channels)
        self._energies, self.count = Counter[int](), 0
        for index, part in _by_stretch(blocks(), self._stretch):
            self._energies[index] += np.sum(np.square(part / peak))
            self.count += part.size
        self.energy = self._energies.total()

    def _trial(self, level: float, signal: Iterable[Floats], **changes: Any) -> tuple[int, float]:
        """Encodes and decodes the signal. Returns the size in bytes, and the squared error."""
        encoder = FileEncoder(self._rate, self._channels, **{**self.options, "step": 10 ** (level / 20), **changes})
        comparison = Comparison(self._channels, self._peak)
        for block in signal:
            comparison.add(block, encoder.push(block))
        comparison.add(np.zeros((0, self._channels)), encoder.flush())
        return comparison.size, max(float(comparison.errors.sum()), 1e-300)

    def snr_at(self, level: float, **changes: Any) -> float:
        return 10 * math.log10(self.energy / self._trial(level, self._blocks(), **changes)[1])

    def _excerpt(self, step: float) -> list[Floats]:
        """Stretches that are spaced evenly over the time in which there is something to code."""
        busy = np.cumsum(np.clip(np.array([*self._energies.values()]) / self._stretch / step**2, 1e-9, QUIET))
        spaced = np.searchsorted(busy, (np.arange(STRETCHES) + 0.5) / STRETCHES * busy[-1]).tolist()
        chosen = spaced if len(busy) > STRETCHES else range(STRETCHES)
        return [part.copy() for index, part in _by_stretch(self._blocks(), self._stretch) if index in chosen]

    def choose_dictionary(self, level: float) -> float:
        """Chooses the dictionary on an excerpt. `level` suits the quick search, and the result suits the full one."""
        excerpt, candidates = self._excerpt(10 ** (level / 20) / self._peak), self._dictionaries
        tried = functools.cache(lambda at, dictionary: self._trial(at, excerpt, dictionary=dictionary))
        gain = 10 * math.log10(self._trial(level, excerpt, **QUICK)[1] / tried(level, candidates[0])[1])
        if gain > ROUGH_TOLERANCE_DB:
            level = min(level + min(gain, MOST_GAIN_DB) * (OVERSHOOT + MORE_OVERSHOOT), COARSEST_LEVEL)
        # What one byte and one unit of error cost, in bits.
        worth = (8, (self._peak / 10 ** (level / 20)) ** 2 / ERROR_A_BIT)

        def cheapest(dictionaries: list[Dictionary]) -> Dictionary:
            return min(dictionaries, key=lambda each: np.dot(worth, tried(level, each)))

        if len(self._energies) > STRETCHES:  # an excerpt cannot rank close candidates, so choose the profile first
            profile = cheapest(candidates[:2]).profile
            candidates = [each for each in candidates if each.profile == profile]
        self.options["dictionary"] = cheapest(candidates)
        return level


def options_for_snr(
    blocks: Blocks, rate: float, channels: int, snr: float, options: dict[str, Any]
) -> tuple[dict[str, Any], str]:
    """FileEncoder's options, and a warning if they miss the target.

    `blocks` gives the signal as (frames, channels), several times. With no bound on latency, the step is found on the
    basis of one full search.
    """
    snr = real_number("snr", snr, most=MAX_SNR)
    if options.get("step") is not None:
        raise ValueError("snr chooses the step; give one of them")
    options = {**options, "step": 1.0}
    FileEncoder(rate, channels, **options)  # refuses bad options before any work
    peak = max((float(np.abs(block).max(initial=0)) for block in blocks()), default=0.0)
    if not peak:
        return options, ""
    trials = _Trials(blocks, rate, channels, peak, options)
    limits = 20 * math.log10(max(1.01 * peak / MAX_STEPS, 2 * MIN_STEP)), COARSEST_LEVEL

    def solve(level: float, tolerance: float, **changes: Any) -> tuple[float, float]:
        return _solve(lambda at: trials.snr_at(at, **changes) - snr, level, *limits, tolerance)

    level = 20 * math.log10(peak) + 10 * math.log10(20 * trials.energy / trials.count) - snr
    if options.get("latency_ms") is None:
        level, _ = solve(level, ROUGH_TOLERANCE_DB, **QUICK)
        if options.get("preset") != "fast" and options.get("dictionary") is None:
            level = trials.choose_dictionary(level)
        options["record"] = Record()
    searched_at, (level, excess) = level, solve(level, TOLERANCE_DB)
    if "record" in options and abs(level - searched_at) > SAME_BASIS_DB:
        options["record"] = Record()
        level, excess = solve(level, TOLERANCE_DB)
    miss = f"no step was found that gives an SNR of {snr:g} dB on this signal; it is coded at {snr + excess:.1f} dB"
    return {**options, "step": 10 ** (level / 20)}, miss * (abs(excess) > WORTH_SAYING_DB)
