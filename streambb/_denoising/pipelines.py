"""How the stages of one channel are joined. Each function here is a pipeline, or a part that several share.

every pipeline    Baseline → Hum | Tracker | one of those below (→ Blend with Voice) → baseline, kept hum back in
bounded           FirstEstimate (+ Voice) → BasisSearch → Refiner
unbounded         FirstEstimate (+ Voice) + Layers → attacks out | BasisSearches → Refiners, twice → attacks in
thresholding      BasisSearch → Thresholder

A bar is a cut between two sections, which may run on different threads.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from streambb._core.costs import Threshold
from streambb._engine.lapped import Lapped
from streambb._engine.types import Floats

from . import constants
from .baseline import Baseline
from .basis_filters import Refiner, Thresholder
from .basis_search import Basis, BasisSearch
from .blend import Blend
from .first_estimate import FirstEstimate
from .fixed_filters import Layer, Wiener
from .hum import Hum
from .mclt import McltWindows
from .noise import Noise
from .plan import Plan
from .section import Section
from .stage import Mix, Signal, SignalBuffer, Stage
from .tracker import Tracker
from .voice import Joined, Voice

AnyStage = TypeVar("AnyStage", bound=Stage)


class Builder:
    """Gathers stages into sections. It holds the signals that every section has, since a cut replaces them."""

    noise: Noise  # from the tracker on
    bypass: Signal  # what is added to the cleaned signal at the end

    def __init__(self, plan: Plan) -> None:
        self.plan, self._sections, self._stages = plan, list[Section](), list[Stage]()
        self._inlets = [SignalBuffer(plan.step)]
        self._noise_in: Noise | None = None
        self.noisy: Signal = self._inlets[0]
        self.voice: Signal | None = None

    def add(self, stage: AnyStage) -> AnyStage:
        """The stages run in the order in which they were added."""
        self._stages.append(stage)
        return stage

    def cut(self, *others: Signal) -> list[SignalBuffer]:
        """Begins a new section, and returns the `others` as that sees them.

        It takes them one step at a time. That saves memory, since the stages that look ahead release seconds of signal
        at once, and every later buffer would otherwise need room for that.
        """
        signals = [*others, self.noisy, self.bypass, *([] if self.voice is None else [self.voice])]
        noise: Noise | None = getattr(self, "noise", None)
        self._sections.append(Section(self._inlets, self._noise_in, self._stages, signals, noise, None))
        self._inlets, self._stages = [SignalBuffer(self.plan.step) for _ in signals], []
        if noise is not None:
            self.noise = self._noise_in = noise.counterpart(self.plan.step)
        self.noisy, self.bypass, *voice = self._inlets[len(others) :]
        self.voice = voice[0] if voice else None
        return self._inlets[: len(others)]

    def sections(self, result: Signal) -> list[Section]:
        return [*self._sections, Section(self._inlets, self._noise_in, self._stages, [result], None, self.plan.latency)]


Cleaning = Callable[[Builder], Signal]


@dataclass(frozen=True)
class Choices:
    """What is the same for all channels, besides the plan."""

    cleaning: Cleaning
    floor: float  # the least gain
    voice: bool
    hum: bool | None
    measurement: bool
    bare: bool  # neither the baseline nor hum is looked for
    whole: bool  # it is one section, as a Runner needs; only under a latency bound


def channel(plan: Plan, choices: Choices, known_noise: Floats | None) -> tuple[list[Section], Hum | None]:
    """Builds the pipeline of one channel. It also returns the stage that knows about its hum."""
    built = Builder(plan)
    inlet, share, hum = built.noisy, 1 - choices.floor, None
    varying = inlet if choices.bare else built.add(Baseline(inlet, plan.nominal_rate, choices.voice)).output
    if not choices.bare and plan.nominal_rate == plan.rate:  # at a higher rate, a recording is shorter than a cycle
        hum = built.add(Hum(varying, plan.rate, plan.latency is None, choices.hum, choices.measurement))
    kept = [] if hum is None or hum.kept is None else [(share, hum.kept)]
    # Only `share` of the signal is replaced by the cleaned one, so a floor of 1 returns the input exactly.
    built.bypass = Mix((1, inlet), (-share, varying), *kept)
    built.noisy = varying if hum is None else hum.output
    if not choices.whole:
        built.cut()
    if known_noise is not None:
        built.noise = Noise.steady(known_noise)
    else:
        built.noise = _tracked(built, choices.measurement)
        if not choices.whole:
            built.cut()

    voice = built.add(Voice(built.noisy, plan.nominal_rate)) if choices.voice else None
    built.voice = None if voice is None else voice.output
    cleaned = choices.cleaning(built)
    if voice is not None and built.voice is not None:
        cleaned = built.add(Blend(built.noisy, cleaned, built.voice, voice, plan.nominal_rate, plan.unit)).output
    return built.sections(Mix((1, built.bypass), (share, cleaned))), hum


def bounded(built: Builder) -> Signal:
    first = _first_estimate(built)
    guide = first if built.voice is None else Joined(first, built.voice, constants.Voice.GUIDE_SHARE)
    # The search sees the noisy signal. It depends most on the newest samples, where the estimate is not yet final.
    (basis,) = _bases(built, built.noisy)
    return built.add(Refiner(built.noisy, guide, built.noise, basis, constants.Refiner.ODDS)).output


def unbounded(built: Builder) -> Signal:
    first, plan = _first_estimate(built), built.plan
    if not plan.layers:
        return _refined_twice(built, built.noisy, _with_voice(first, built.voice))

    # The attacks are taken out first, so that long windows can reach across them.
    layers = _layers(built)
    first = _with_voice(_mixed(first, _sum(*layers), constants.Layers.SHARE), built.voice)
    odds = constants.Layers.ATTACK_ODDS if built.noise.given else constants.Layers.TRACKED_ATTACK_ODDS
    struck = _sum(*layers[:2])
    attacks = built.add(Wiener(struck, struck, built.noise, plan.layers[0], odds)).output
    struck, source, guide = built.cut(struck, _less(built.noisy, attacks), _less(first, attacks))
    steady = _refined_twice(built, source, guide)
    final_attacks = built.add(Wiener(_less(built.noisy, steady), struck, built.noise, plan.layers[0], odds)).output
    return _sum(steady, final_attacks)


def thresholding(built: Builder) -> Signal:
    (dictionary,) = built.plan.dictionaries
    search, windows = built.plan.search(dictionary), Lapped(dictionary.profile, quick=True)
    basis = built.add(BasisSearch(built.noisy, built.noise, search, windows, white=True)).output
    return built.add(Thresholder(built.noisy, built.noise, basis, Threshold.factor)).output


def _tracked(built: Builder, measurement: bool) -> Noise:
    plan = built.plan
    priming = constants.MinimumStatistics.PRIMING_UNITS * plan.unit if plan.latency is None else 0
    return built.add(Tracker(built.noisy, plan.nominal_rate, plan.unit, priming, measurement)).output


def _first_estimate(built: Builder) -> Signal:
    plan, low_latency = built.plan, built.plan.latency is not None
    return built.add(FirstEstimate(built.noisy, built.noise, plan.nominal_rate, plan.windows, low_latency)).output


def _bases(built: Builder, seen: Signal) -> list[Basis]:
    searches = (
        BasisSearch(seen, built.noise, built.plan.search(each), McltWindows(each.profile), built.plan.search_lag)
        for each in built.plan.dictionaries
    )
    return [built.add(search).output for search in searches]


def _layers(built: Builder) -> list[Signal]:
    """Splits the signal into one layer for each window length, and returns them shortest first.

    In each sweep, every length in turn takes what stands out in the signal minus all the other layers. This is
    morphological component analysis, after Starck, Elad and Donoho, "Redundant multiscale transforms and their
    application for morphological component separation".
    """
    layers: dict[int, Signal] = {}
    for threshold in constants.Layers.THRESHOLDS:
        for index, length in reversed(list(enumerate(built.plan.layers))):
            unexplained = _less(built.noisy, *(layer for other, layer in layers.items() if other != index))
            neighbours = constants.Layers.NEIGHBOURS[index]
            layers[index] = built.add(Layer(unexplained, built.noise, length, threshold, *neighbours)).output
    return [layers[index] for index in sorted(layers)]


def _refined_twice(built: Builder, noisy: Signal, guide: Signal) -> Signal:
    bases = _bases(built, guide)
    tuning = constants.Refiner
    wary = built.plan.layers and not built.noise.given
    for odds in (tuning.FIRST_PASS, tuning.TRACKED_SECOND_PASS if wary else tuning.SECOND_PASS):
        results = [built.add(Refiner(noisy, guide, built.noise, basis, odds)).output for basis in bases]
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
