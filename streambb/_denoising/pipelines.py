"""How the stages of one channel are joined. Each function here is a pipeline, or a part that several share.

every pipeline    Baseline → Hum → Tracker → one of those below (→ Blend with Voice) → baseline, kept hum back in
bounded           FirstEstimate (+ Voice) → BasisSearch → Refiner
unbounded         FirstEstimate (+ Voice) + Layers → attacks out → BasisSearches → Refiners, twice → attacks in
thresholding      BasisSearch → Thresholder
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from streambb._core.costs import Threshold
from streambb._engine.types import Floats

from . import constants
from .baseline import Baseline
from .basis_filters import Refiner, Thresholder
from .basis_search import Basis, BasisSearch
from .blend import Blend
from .first_estimate import FirstEstimate
from .fixed_filters import Layer, Wiener
from .hum import Hum
from .noise import Noise
from .plan import Plan
from .runner import Channel, Recorder, Throttle
from .stage import Mix, Signal, SignalBuffer, Stage
from .tracker import Tracker
from .voice import Joined, Voice

AnyStage = TypeVar("AnyStage", bound=Stage)


class Stages(list[Stage]):
    """They run in the order in which they were added."""

    def add(self, stage: AnyStage) -> AnyStage:
        self.append(stage)
        return stage


Cleaning = Callable[[Stages, Plan, Signal, Noise, Signal | None], Signal]


@dataclass(frozen=True)
class Choices:
    """What is the same for all channels, besides the plan."""

    cleaning: Cleaning
    floor: float  # the least gain
    voice: bool
    hum: bool | None
    measurement: bool
    bare: bool  # neither the baseline nor hum is looked for


def channel(plan: Plan, choices: Choices, known_noise: Floats | None) -> tuple[Channel, Hum | None]:
    """Builds the pipeline of one channel. It also returns the stage that knows about its hum."""
    stages, inlet, unbounded = Stages(), SignalBuffer(plan.step), plan.latency is None
    varying = inlet if choices.bare else stages.add(Baseline(inlet, plan.nominal_rate, choices.voice)).output
    hum = None
    if not choices.bare and plan.nominal_rate == plan.rate:  # at a higher rate, a recording is shorter than a cycle
        hum = stages.add(Hum(varying, plan.rate, unbounded, choices.hum, choices.measurement))
    noisy: Signal = varying if hum is None else hum.output
    noise, late = _noise(stages, plan, noisy, known_noise, choices.measurement), 0
    if unbounded:
        throttled = stages.add(Throttle(noisy, noise, plan.step)).output
        noisy, late = throttled, throttled.spare
    voice = stages.add(Voice(noisy, plan.nominal_rate)) if choices.voice else None
    cleaned = choices.cleaning(stages, plan, noisy, noise, None if voice is None else voice.output)
    if voice is not None:
        cleaned = stages.add(Blend(noisy, cleaned, voice, plan.nominal_rate, plan.unit)).output

    # The part that is removed is scaled by 1 - floor, so that a floor of 1 returns the input exactly.
    lag = late + cleaned.lag
    for each in (inlet, varying):
        each.keep(lag)
    cleaned.keep(cleaned.lag)
    if hum is not None and hum.kept is not None:
        hum.kept.keep(lag)
        cleaned = _sum(cleaned, hum.kept)
    result = Mix((1, inlet), (choices.floor - 1, varying), (1 - choices.floor, cleaned))
    return Channel(inlet, stages, result, lag, plan.latency), hum


def bounded(stages: Stages, plan: Plan, noisy: Signal, noise: Noise, voice: Signal | None) -> Signal:
    first = stages.add(FirstEstimate(noisy, noise, plan.nominal_rate, plan.windows, low_latency=True)).output
    guide = first if voice is None else Joined(first, voice, constants.Voice.GUIDE_SHARE)
    # The search sees the noisy signal. It depends most on the newest samples, where the estimate is not yet final.
    (basis,) = _bases(stages, plan, noisy, noise)
    return stages.add(Refiner(noisy, guide, noise, basis, constants.Refiner.ODDS)).output


def unbounded(stages: Stages, plan: Plan, noisy: Signal, noise: Noise, voice: Signal | None) -> Signal:
    first: Signal = stages.add(FirstEstimate(noisy, noise, plan.nominal_rate, plan.windows, low_latency=False)).output
    if not plan.layers:
        return _refined_twice(stages, plan, noisy, _with_voice(first, voice), noise)

    # The attacks are taken out first, so that long windows can reach across them.
    layers = _layers(stages, plan, noisy, noise)
    first = _with_voice(_mixed(first, _sum(*layers), constants.Layers.SHARE), voice)
    odds = constants.Layers.ATTACK_ODDS if noise.given else constants.Layers.TRACKED_ATTACK_ODDS
    struck = stages.add(Recorder(_sum(*layers[:2]))).output
    attacks = stages.add(Wiener(struck, struck, noise, plan.layers[0], odds)).output
    guide = stages.add(Recorder(_less(first, attacks))).output
    steady = _refined_twice(stages, plan, _less(noisy, attacks), guide, noise)
    final_attacks = stages.add(Wiener(_less(noisy, steady), struck, noise, plan.layers[0], odds)).output
    return _sum(steady, final_attacks)


def thresholding(stages: Stages, plan: Plan, noisy: Signal, noise: Noise, voice: Signal | None) -> Signal:
    (dictionary,) = plan.dictionaries
    basis = stages.add(BasisSearch(noisy, noise, plan.search(dictionary), dictionary.profile, white=True)).output
    return stages.add(Thresholder(noisy, noise, basis, Threshold.factor)).output


def _noise(stages: Stages, plan: Plan, noisy: Signal, known: Floats | None, measurement: bool) -> Noise:
    if known is not None:
        return Noise.steady(known)
    priming = constants.MinimumStatistics.PRIMING_UNITS * plan.unit if plan.latency is None else 0
    return stages.add(Tracker(noisy, plan.nominal_rate, plan.unit, priming, measurement)).output


def _bases(stages: Stages, plan: Plan, seen: Signal, noise: Noise) -> list[Basis]:
    searches = (
        BasisSearch(seen, noise, plan.search(each), each.profile, plan.search_lag) for each in plan.dictionaries
    )
    return [stages.add(search).output for search in searches]


def _layers(stages: Stages, plan: Plan, noisy: Signal, noise: Noise) -> list[Signal]:
    """Splits the signal into one layer for each window length, and returns them shortest first.

    In each sweep, every length in turn takes what stands out in the signal minus all the other layers. This is
    morphological component analysis, after Starck, Elad and Donoho, "Redundant multiscale transforms and their
    application for morphological component separation".
    """
    layers: dict[int, Signal] = {}
    for threshold in constants.Layers.THRESHOLDS:
        for index, length in reversed(list(enumerate(plan.layers))):
            unexplained = _less(noisy, *(layer for other, layer in layers.items() if other != index))
            neighbours = constants.Layers.NEIGHBOURS[index]
            layers[index] = stages.add(Layer(unexplained, noise, length, threshold, *neighbours)).output
    return [layers[index] for index in sorted(layers)]


def _refined_twice(stages: Stages, plan: Plan, noisy: Signal, guide: Signal, noise: Noise) -> Signal:
    bases = _bases(stages, plan, guide, noise)
    tuning = constants.Refiner
    wary = plan.layers and not noise.given
    for odds in (tuning.FIRST_PASS, tuning.TRACKED_SECOND_PASS if wary else tuning.SECOND_PASS):
        results = [stages.add(Refiner(noisy, guide, noise, basis, odds)).output for basis in bases]
        guide = Mix(*((1 / len(results), result) for result in results))
    return guide


def _sum(*parts: Signal) -> Signal:
    return Mix(*((1, part) for part in parts))


def _less(whole: Signal, *parts: Signal) -> Signal:
    return Mix((1, whole), *((-1, part) for part in parts))


def _mixed(most: Signal, other: Signal, share: float) -> Signal:
    return Mix((1 - share, most), (share, other))


def _with_voice(estimate: Signal, voice: Signal | None) -> Signal:
    return estimate if voice is None else _mixed(estimate, voice, constants.Voice.GUIDE_SHARE)
