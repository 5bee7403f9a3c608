"""From what a user asks for to the windows, searches and delays of one channel."""

import math
from dataclasses import dataclass

import numpy as np

from streambb._core.commit_rules import check_latency, new_search
from streambb._core.costs import Rate, Threshold, scorer_for
from streambb._core.dictionary import Dictionary, check_dictionary, grid_of
from streambb._core.presets import MAX_RATE, latency_in_samples, nearest_preset_rate, preset_arguments
from streambb._engine.grid import Grid
from streambb._engine.scoring import KernelScorer, Scorer
from streambb._engine.search import Search

from . import constants, voice


@dataclass(frozen=True)
class Plan:
    rate: float
    latency: int | None
    unit: int  # the window length of the noise tracker: about 16 ms
    step: int  # the most samples between two rounds of work
    dictionaries: tuple[Dictionary, ...]
    windows: tuple[tuple[int, int], ...] = ()  # of the first estimate, if any: each one's length and right overlap
    layers: tuple[int, ...] = ()  # the length of each, shortest first
    search_lag: int = 0  # under a bound, how long the search waits for RNNoise's output

    @property
    def nominal_rate(self) -> float:
        """The rate that converts the stages' time constants into samples."""
        return min(self.rate, constants.MAX_NOMINAL_RATE)

    def search(self, dictionary: Dictionary) -> Search:
        latency = None if self.latency is None else self.latency - self.search_lag
        cap = 8 * max(self.layers, default=0)  # with layers, each undecided sample takes much memory, so commit sooner
        scorer = self._scorer(grid_of(dictionary, latency), dictionary.profile)
        if not self.windows:
            return new_search(dictionary, scorer, 1, latency=latency)
        tuning = constants.Search
        return new_search(dictionary, scorer, 1, latency=latency, cap=cap, poles=tuning.POLES, beam=tuning.BEAM)

    def _scorer(self, grid: Grid, profile: str) -> Scorer:
        tuning = constants.Search
        if not self.windows:
            return scorer_for(Threshold(1.0), grid, profile)
        if self.latency is None or grid.inner_overlap_count == 1:
            return scorer_for(Rate(tuning.STEP, tuning.SIDE_BITS), grid, profile)
        overlaps = np.maximum(grid.overlap_values, 1)
        edges = tuning.EDGE_BITS * np.log2(overlaps.max() / overlaps)
        return KernelScorer(grid, profile, "rate", tuning.NOISY_STEP / 2, prices=edges[:, None] + edges)


def _is_loose(latency: int | None, unit: int) -> bool:
    return latency is None or latency >= constants.Search.LOOSE_UNITS * unit


def _unit(rate: float) -> int:
    sizes = (base << k for base in (16, 24) for k in range(1, 10))
    return min(sizes, key=lambda size: abs(size - constants.UNIT_SECONDS * rate))


def _scaled(dictionary: Dictionary, quarters: int) -> Dictionary:
    lengths, overlaps = (
        [size * quarters // 4 for size in sizes] for sizes in (dictionary.lengths, dictionary.overlaps)
    )
    return Dictionary(lengths[0], lengths, overlaps, phases=1)


def _checked_latency(rate: float, latency_ms: float | None, dictionary: Dictionary | None) -> int | None:
    latency = None if latency_ms is None else latency_in_samples(rate, latency_ms)
    if dictionary is not None:
        check_dictionary(dictionary)
        if latency is not None:
            check_latency(dictionary, latency, rate)
    elif latency is not None:
        preset_arguments(nearest_preset_rate(rate), "default", latency)  # refuses too small a latency
    return latency


def _step(latency: int | None, unit: int) -> int:
    return 8 * unit if latency is None else max(min(latency // 2, 8 * unit), 1)


def _first_lengths(latency: int | None, unit: int, dictionary: Dictionary | None) -> list[int]:
    units: tuple[float, ...] = constants.FirstEstimate.LENGTHS if _is_loose(latency, unit) else (1,)
    if latency is None and dictionary is None:
        units = constants.FirstEstimate.LAYERED_LENGTHS
    lengths = [int(unit * each) for each in units]
    if dictionary is None:
        return lengths
    return sorted({max(2, min(dictionary.lengths, key=lambda n: max(n / want, want / n))) for want in lengths})


def _voice_delay(rate: float, latency_ms: float | None) -> int:
    if not constants.Voice.LEAST_RATE <= rate <= MAX_RATE:
        raise ValueError(f"voice is for sound at {constants.Voice.LEAST_RATE} to {MAX_RATE} Hz, not at {rate:g} Hz")
    delay = voice.delay_at(rate)
    if latency_ms is not None and latency_in_samples(rate, latency_ms) < delay:
        raise ValueError(
            f"a latency of {latency_ms:g} ms is too small for voice, whose network looks ahead; "
            f"at {rate:g} Hz the smallest that works is latency_ms={math.ceil(1e5 * delay / rate) / 100:g}"
        )
    return delay


def plan_thresholding(rate: float, latency_ms: float | None, dictionary: Dictionary | None) -> Plan:
    latency, unit = _checked_latency(rate, latency_ms, dictionary), _unit(rate)
    dictionary = dictionary or Dictionary(*preset_arguments(nearest_preset_rate(rate), "default", latency, quick=True))
    return Plan(rate, latency, unit, _step(latency, unit), (dictionary,))


def plan_filtering(rate: float, latency_ms: float | None, dictionary: Dictionary | None, with_voice: bool) -> Plan:
    """With a `dictionary`, every window comes from it."""
    voice_delay = _voice_delay(rate, latency_ms) if with_voice else 0
    latency, unit = _checked_latency(rate, latency_ms, dictionary), _unit(rate)
    lengths, step = _first_lengths(latency, unit, dictionary), _step(latency, unit)
    reach = 2**30 if latency is None else max(latency // 4, 1)
    windows = tuple((n, min(n // 2, reach)) for n in lengths)
    if latency is None and dictionary is not None:
        return Plan(rate, None, unit, step, (dictionary,), windows)
    if latency is None:
        bases = tuple(_scaled(Dictionary.for_rate(nearest_preset_rate(rate)), each) for each in constants.Search.BASES)
        layers = tuple(max(2, unit * 4**k // 32 * 2) for k in range(len(constants.Layers.NEIGHBOURS)))
        return Plan(rate, None, unit, step, bases, windows, layers)

    search_lag = max(min(voice_delay, latency - 2 * unit), 0)
    while dictionary is not None and not grid_of(dictionary, latency - search_lag).tiles:
        search_lag //= 2
    preset = "default" if _is_loose(latency, unit) else "fast"
    dictionary = dictionary or Dictionary(
        *preset_arguments(nearest_preset_rate(rate), preset, latency - search_lag, quick=True)
    )
    return Plan(rate, latency, unit, step, (dictionary,), windows, (), search_lag)
