"""The options of `analyze` that choose a dictionary, a cost and a search."""

import dataclasses

import click

from streambb._analysis.analyzer import Analyzer
from streambb._analysis.trigonometric import DOMAINS
from streambb._core.commit_rules import check_latency
from streambb._core.costs import Cost, Rate, Threshold
from streambb._core.dictionary import Dictionary, grid_of
from streambb._core.presets import latency_in_samples, nearest_preset_rate
from streambb._searches.basis import ENDS, SEARCHES

from . import options
from .formats import Subject

TREES = ("polarity", "packets", "double-tree")


@dataclasses.dataclass(frozen=True)
class SearchOptions:
    preset: str = "default"
    latency_ms: float | None = None
    block: int | None = None
    cost: Cost | None = None
    cell: int | None = None
    lengths: tuple[int, ...] | range | None = None
    overlaps: tuple[int, ...] | range | None = None
    phases: int | None = None
    profile: str | None = None
    search: str | None = None
    postprocess: bool = False
    domain: str = "time"
    end: str = "dct-iv"
    depth: int | None = None
    wavelet: str = "sym8"
    border: str = "orthogonal"
    polarity: str = "adapted"
    frames: int | None = None

    @property
    def streams(self) -> bool:
        plain = not self.postprocess and (self.domain, self.end) == ("time", "dct-iv")
        return plain and self.search in (None, "optimal" if self.block is None else "overlapping-blocks")

    @property
    def chosen_cost(self) -> Cost:
        """The cost. It is entropy by default with --search or --cell, because those serve to reproduce the papers."""
        return self.cost or ("entropy" if self.search or self.cell else "auto")

    def latency(self, rate: float) -> int | None:
        return None if self.latency_ms is None else latency_in_samples(rate, self.latency_ms)

    def dictionary(self, rate: float) -> Dictionary:
        """The preset's, or one with Dictionary's own defaults if the cell or the lengths are given."""
        names = ("cell", "lengths", "overlaps", "phases", "profile")
        given = {name: value for name in names if (value := getattr(self, name)) is not None}
        if self.cell or self.lengths:
            cell = self.cell or min(given["lengths"])
            return Dictionary(**{"cell": cell, "lengths": range(cell, 4097, cell), "overlaps": (cell // 2,), **given})
        nearest = nearest_preset_rate(rate)
        latency_ms = None if self.latency_ms is None else self.latency_ms * rate / nearest
        return dataclasses.replace(Dictionary.for_rate(nearest, self.preset, latency_ms), **given)

    def subject(self, rate: float, channels: int, sensitivity: float, offset: int = 0) -> Subject:
        latency = self.latency(rate)
        span = grid_of(self.dictionary(rate), latency).span
        return Subject(rate, channels, span, latency, offset, self.preset, sensitivity)

    def analyzer(self, rate: float, channels: int, threads: int = 1) -> Analyzer:
        dictionary, latency = self.dictionary(rate), self.latency(rate)
        if latency is not None:
            check_latency(dictionary, latency, rate)
        return Analyzer(dictionary, self.chosen_cost, channels, self.block, latency, threads=threads)


def _sizes(text: str) -> tuple[int, ...] | range:
    if ":" in text:
        first, last, step = map(int, text.split(":"))
        return range(first, last + 1, step)
    return tuple(map(int, text.split(",")))


def _cost(text: str) -> Cost:
    name, _, value = text.partition(":")
    if name in ("rate", "threshold") and value:
        return Rate(float(value)) if name == "rate" else Threshold(float(value))
    if text not in ("auto", "entropy", "l1"):
        raise ValueError("choose auto, entropy, l1, rate:STEP or threshold:SIGMA")
    return text


_OPTIONS = [
    options.preset,
    options.latency_ms,
    click.option("--block", type=click.IntRange(1), metavar="N", help="Commit by overlapping blocks of N samples."),
    click.option(
        "--cost",
        type=_cost,
        metavar="COST",
        help="auto, entropy, l1, rate:STEP, threshold:SIGMA.  [default: auto, or entropy with --search or --cell]",
    ),
    click.option("--cell", type=click.IntRange(1), metavar="N", help="Instead of a preset: the spacing of boundaries."),
    click.option(
        "--lengths",
        type=_sizes,
        metavar="LIST",
        help="Segment lengths, as 64,256 or FIRST:LAST:STEP.  [default: the preset's, or --cell's multiples]",
    ),
    click.option(
        "--overlaps",
        type=_sizes,
        metavar="LIST",
        help="Overlaps, in the same way.  [default: the preset's, or half of --cell]",
    ),
    click.option(
        "--phases",
        type=click.IntRange(1),
        metavar="N",
        help="Places to start within one length.  [default: the preset's, or every cell]",
    ),
    click.option("--profile", metavar="NAME", help="sine, vorbis, kbd or iterated-N.  [default: sine]"),
    click.option(
        "--search",
        type=click.Choice([*SEARCHES, *TREES]),
        metavar="NAME",
        help=f"One of {', '.join([*SEARCHES, *TREES])}.  [default: a stream]",
    ),
    click.option("--postprocess", is_flag=True, help="After a block search, choose again among its boundaries."),
    click.option("--domain", type=click.Choice(DOMAINS), default="time", help="Where the windows lie."),
    click.option("--end", type=click.Choice(ENDS), default="dct-iv", help="The transform of the last segment."),
    click.option(
        "--depth",
        type=click.IntRange(0),
        metavar="N",
        help="The tree's depth, for polarity and packets.  [default: 8, or what the length allows]",
    ),
    click.option("--wavelet", default="sym8", metavar="NAME", help="For packets: an orthogonal wavelet of PyWavelets."),
    click.option(
        "--border",
        type=click.Choice(["orthogonal", "periodic"]),
        default="orthogonal",
        help="For packets: the filters at the ends.",
    ),
    click.option(
        "--polarity",
        type=click.Choice(["adapted", "optimal", "cosine", "sine"]),
        default="adapted",
        help="For --search polarity: how each fold is chosen.",
    ),
    click.option("--frames", type=click.IntRange(1), metavar="N", help="Analyse only the first N frames."),
]
search_options = options.gathered("search", SearchOptions, _OPTIONS)
