"""From what a user asks for to the windows, searches and delays of one channel."""

from dataclasses import dataclass

from streambb._core.commit_rules import check_latency
from streambb._core.dictionary import Dictionary, check_dictionary, grid_of
from streambb._core.presets import MAX_RATE, MIN_LATENCY, MIN_RATE, latency_in_samples, preset_arguments


@dataclass(frozen=True)
class Plan:
    rate: float
    latency: int | None
    dictionaries: tuple[Dictionary, ...]
    pilots: tuple[tuple[int, int, int], ...]  # each one's length, right overlap and hop
    layers: tuple[int, ...]  # the length of each layer, shortest first; none under a bound or with a given dictionary
    lag: int  # how far the search runs behind the newest sample
    step: int  # the most samples between two rounds of work
    unit: int  # about 16 ms: the tracker's length
    relaxed: bool  # the bound, if any, leaves room for long windows

    @property
    def cap(self) -> int:
        """How many samples a search may leave undecided; 0 for its own default. Layers make each one costly."""
        return 8 * max(self.layers, default=0)

    @property
    def pilot_reach(self) -> int:
        return 2 * max((length for length, _, _ in self.pilots), default=0)

    @property
    def search_latency(self) -> int | None:
        return None if self.latency is None else self.latency - self.lag


def _unit(rate: float) -> int:
    return min((base << k for base in (16, 24) for k in range(1, 10)), key=lambda n: abs(n - 0.016 * rate))


def _scaled(dictionary: Dictionary, quarters: int) -> Dictionary:
    lengths, overlaps = (
        [size * quarters // 4 for size in sizes] for sizes in (dictionary.lengths, dictionary.overlaps)
    )
    return Dictionary(lengths[0], lengths, overlaps, phases=2)


def _fits(dictionary: Dictionary, latency: int) -> bool:
    return grid_of(dictionary, latency).tiles


def make_plan(rate: float, latency_ms: float | None, dictionary: Dictionary | None, wiener: bool) -> Plan:
    nearest, unit = min(max(rate, MIN_RATE), MAX_RATE), _unit(rate)
    latency = None if latency_ms is None else latency_in_samples(rate, latency_ms)
    if dictionary is not None:
        check_dictionary(dictionary)
        if latency is not None:
            check_latency(dictionary, latency, rate)
    elif latency is not None:
        preset_arguments(nearest, "default", latency)  # refuses too small a latency

    relaxed = latency is None or latency >= 16 * unit
    lengths = [unit // 4, unit, 4 * unit] if relaxed else [unit]
    if dictionary is not None:  # every window then comes from it
        lengths = sorted({max(2, min(dictionary.lengths, key=lambda n: max(n / want, want / n))) for want in lengths})
    if not wiener:
        lengths, lag = [], 0
    elif latency is None:
        lag = 2 * lengths[-1]
    else:
        lag = max(min(latency // 8, 2 * lengths[-1], latency - MIN_LATENCY), 0)
        while dictionary is not None and not _fits(dictionary, latency - lag):
            lag //= 2
    layered = wiener and latency is None and dictionary is None
    layers = tuple(max(2, unit * 4**k // 32 * 2) for k in range(5)) if layered else ()
    hops = 2 if layered else 4  # the layers smooth the first estimate as well as more frames would
    reach = 2**30 if latency is None else max(latency // 4, 1)
    pilots = tuple((n, min(n // 2, reach), max(min(n // hops, reach), 1)) for n in lengths)

    dictionaries: tuple[Dictionary, ...]
    if dictionary is not None:
        dictionaries = (dictionary,)
    elif latency is not None:
        # Under a tight bound the search is half of a Wiener filter's time, and more windows hardly clean better.
        preset = "fast" if wiener and not relaxed else "default"
        dictionaries = (Dictionary(*preset_arguments(nearest, preset, latency - lag, quick=True)),)
    else:
        first = Dictionary.for_rate(nearest)
        # Bases whose lengths lie between each other's err in different places.
        dictionaries = tuple(_scaled(first, quarters) for quarters in (2, 5, 6)) if wiener else (first,)
    step = 8 * unit if latency is None else max(min(latency // 2, 8 * unit), 1)
    return Plan(rate, latency, dictionaries, pilots, layers, lag, step, unit, relaxed)
