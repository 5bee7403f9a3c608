"""`streambb analyze` and `streambb demo`."""

import functools
import importlib.util
import operator
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from streambb._analysis.analyzer import crew_of
from streambb._analysis.example import example_signal
from streambb._analysis.summary import Summary
from streambb._core.result import parts_of
from streambb._core.segment import Segment, shape_of
from streambb._engine.thread_pool import SerialQueue, ThreadPool
from streambb._engine.types import Floats
from streambb._files import Form, ReadOptions, Source, open_source, whole_or_nothing
from streambb._plotting.picture import Picture
from streambb._plotting.power_picture import FrequencyAxis, PowerPicture

from . import options
from .files import Files
from .formats import json_track, label_track, onset_track, seconds_text
from .help import FILE_SECTIONS, HelpfulCommand
from .plots import PAGES, PICTURES, open_plot
from .report import Advance, Report, say, tracked
from .search_options import SearchOptions, search_options
from .task import Task

if TYPE_CHECKING:  # only a page needs it, and starting takes time
    from streambb._viewer.saved_page import SavedPage

SHARE = 0.99
PAINTING_BEHIND = 4  # blocks by which the picture may trail the search
PLOTS = PICTURES + PAGES
EVERY_FREQUENCY = FrequencyAxis()


@dataclass(frozen=True)
class Analyze(Task):
    search: SearchOptions
    read: ReadOptions
    force: bool
    json: str | None = None
    labels: str | None = None
    plot: str | None = None
    onsets: str | None = None
    sensitivity: float = 1.0
    tiling: bool = False
    axis: FrequencyAxis = EVERY_FREQUENCY
    range_db: float | None = None
    start: float = 0.0
    duration: float | None = None

    def __call__(self, path: str, output: str, advance: Advance) -> Report:
        suffix = Path(output).suffix
        kind: dict[str, Any] = {"plot" if suffix in PLOTS else "labels" if suffix == ".txt" else "json": output}
        with open_source(path, self.read) as source:
            task = replace(self, **kind) if output else self
            return (task.run if self.search.streams else task.run_whole)(
                self._excerpt(source), Path(path).name, advance, summarise=not output and "-" not in vars(self).values()
            )

    @property
    def _alone(self) -> bool:
        return sum(map(bool, (self.json, self.labels, self.onsets, self.plot))) == 1

    def _offset(self, form: Form) -> int:
        return round(self.start * form.rate)

    def _excerpt(self, source: Source) -> Source:
        if self.start:
            source = source.after(self._offset(source.form))
        if self.duration:
            source = source.first(max(round(self.duration * source.form.rate), 1))
        return source.first(self.search.frames) if self.search.frames else source

    def _open_plot(self, source: Source, title: str, stack: ExitStack) -> tuple[Any, "SavedPage | None"]:
        """A function that draws pictures, or else a page. Both are None without --plot."""
        form, offset = source.form, self._offset(source.form)
        if not self.plot:
            return None, None
        if Path(self.plot).suffix.lower() not in PAGES:
            start = offset / form.rate
            return open_plot(self.plot, self.force, stack, form, self.axis, start, self.range_db, PLOTS), None
        if self.tiling:
            raise ValueError("a page shows the spectrogram; leave --tiling out, or draw a .png")
        from streambb._viewer.description import Description
        from streambb._viewer.saved_page import SavedPage

        file = stack.enter_context(whole_or_nothing(self.plot, self.force))
        page = SavedPage(file, Description(title, form, source.metadata, offset=offset), self.axis, self.range_db)
        if not (self.duration or self.search.frames):  # with those, `frames` may be more than the input has
            page.check_length(source.frames or 0)
        return None, page

    def _write_page(self, page: "SavedPage", rate: float) -> None:
        page.write(self.search.preset, self.search.latency(rate), self.sensitivity, self.threads)

    def run_whole(self, source: Source, title: str, advance: Advance, summarise: bool) -> Report:
        from .whole_signal import Finding

        with ExitStack() as stack:
            draw, page = self._open_plot(source, title, stack)
            found = Finding(source, self.search, self._offset(source.form), self.threads, self.sensitivity)
            for path, lines in ((self.json, found.json), (self.labels, found.labels), (self.onsets, found.onsets)):
                if path:
                    stack.enter_context(whole_or_nothing(path, self.force, self._alone)).write(lines().encode())
            if draw:
                draw({title: found.picture(self.axis, self.tiling)})
            if page:
                page.add(found.x, found.windows())
                self._write_page(page, source.form.rate)
        if not summarise:
            return Report.on(source)
        summary = Summary(source.form.rate, found.x.shape[1], None, ThreadPool())
        summary.add_samples(found.x)
        summary.add_parts(parts_of(found.result))
        text = summary_text(summary, source.form, len(found.x), found.seconds)
        return Report.on(source, text=f"{text}\n{'cost':<16}{found.result.cost:.6g}")

    def run(self, source: Source, title: str, advance: Advance, summarise: bool) -> Report:
        rate, channels = source.form.rate, source.form.channels
        analyzer, latency = self.search.analyzer(rate, channels, self.threads), self.search.latency(rate)
        subject = self.search.subject(rate, channels, self.sensitivity, self._offset(source.form))
        summary, spent = Summary(rate, channels, latency, crew_of(analyzer)) if summarise else None, 0.0

        def committed() -> Iterator[tuple[Floats, list[Segment], bool]]:
            nonlocal spent
            for block in tracked(source, advance):
                before = time.perf_counter()
                segments = analyzer.push(block)
                spent += time.perf_counter() - before
                yield block, segments, False
            before = time.perf_counter()
            segments = analyzer.flush()
            spent += time.perf_counter() - before
            yield np.zeros((0, channels)), segments, True

        with ExitStack() as stack:
            draw, page = self._open_plot(source, title, stack)
            tiling = Picture() if draw and self.tiling else None
            power, pool = None, crew_of(analyzer)
            painting = SerialQueue[Callable[[], None], None](pool, operator.call)
            if draw and not tiling:  # the search and the summary keep two threads busy, so only more share the picture
                power = PowerPicture(rate, self.axis, subject.preset, latency, pool if pool.threads > 3 else None)
            wanted = ((self.json, json_track), (self.labels, label_track), (self.onsets, onset_track))
            texts = [
                (stack.enter_context(whole_or_nothing(path, self.force, self._alone)), track(subject))
                for path, track in wanted
                if path
            ]
            for block, segments, last in committed():
                shapes = list(map(shape_of, segments))
                for collector in (summary, tiling):
                    if collector:
                        collector.add_samples(block)
                        collector.add_segments(segments)
                if power:
                    painting.put(functools.partial(power.follow, block, shapes, last))
                    painting.results(leaving=0 if last else PAINTING_BEHIND)
                if page:
                    page.add(block, shapes)
                for file, track in texts:
                    file.write(track(block, shapes, last).encode())
                    file.flush()
            if not analyzer.committed:
                raise ValueError("it holds no samples")
            if draw:
                draw({title: power or tiling})
            if page:
                self._write_page(page, rate)
        return Report.on(source, text=summary_text(summary, source.form, analyzer.committed, spent) if summary else "")


def summary_text(summary: Summary, form: Form, frames: int, spent: float) -> str:
    channels = f"{form.channels} channel{'s' * (form.channels > 1)}"
    lines = {"signal": f"{seconds_text(frames / form.rate, 2)} at {form.rate:g} Hz, {channels}"}
    if summary.lengths:
        common = sorted(summary.lengths.most_common(10))
        others = len(summary.lengths) - len(common)
        lines["segments"] = f"{summary.lengths.total():,}"
        lines["lengths"] = ", ".join(f"{length} ({count})" for length, count in common) + f", {others} others" * (
            others > 0
        )
    ours, (fixed, length) = summary.energy.count_holding(SHARE), summary.best_fixed(SHARE)
    lines[f"{100 * SHARE:g} % of energy"] = (
        f"{ours:,} coefficients; the best fixed MLT (length {length}) needs {fixed:,}"
    )
    speed = frames / form.rate / max(spent, 1e-9)
    lines["speed"] = f"{speed:,.1f} times real time" if speed >= 0.1 else f"{speed * form.rate:,.0f} frames a second"
    return "\n".join(f"{name:<16}{value}" for name, value in lines.items())


@click.command(
    cls=HelpfulCommand,
    example="streambb analyze recording.flac --plot picture.png --onsets attacks.txt",
    sections={
        "The picture": "--log-frequency --min-frequency --max-frequency --range-db --tiling",
        **FILE_SECTIONS,
        "A dictionary and a cost of your own": "--cost --cell --lengths --overlaps --phases --profile --block",
        "Searches of the whole signal": "--search --frames --postprocess --domain --end --depth --wavelet --border "
        "--polarity",
    },
)
@click.option("--plot", metavar="FILE", help="Draw the spectrogram. A name in .html gives a page that zooms and plays.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON line for each segment, instead of the summary.")
@click.option("--labels", metavar="FILE", help="Write the segments as an Audacity label track.")
@options.onsets
@options.sensitivity
@options.start
@click.option("--duration", type=options.finite(), metavar="SECONDS", help="Analyse only this much.  [default: all]")
@click.option("--log-frequency", is_flag=True, help="Draw frequency on a logarithmic axis.")
@click.option(
    "--min-frequency",
    type=options.finite(least=0),
    metavar="HZ",
    help="Draw no lower than this.  [default: 0, or 20 with --log-frequency]",
)
@click.option(
    "--max-frequency", type=options.finite(), metavar="HZ", help="Draw no higher than this.  [default: half the rate]"
)
@click.option(
    "--range-db",
    type=options.finite(),
    metavar="DB",
    help="Draw this far down from the loudest part.  [default: 80, or 90 with --tiling]",
)
@click.option("--tiling", is_flag=True, help="Draw the basis's coefficients in place of the spectrogram.")
@search_options
@options.files("INPUT")
def analyze(
    files: Files,
    read: ReadOptions,
    search: SearchOptions,
    as_json: bool,
    log_frequency: bool,
    min_frequency: float | None,
    max_frequency: float | None,
    **rest: Any,
) -> int:
    """Find the windows that fit a recording.

    With --output-dir, each input gives a .jsonl file; --format png gives pictures, html pages, and txt labels.
    """
    json = "-" if as_json and files.output_dir is None else None
    if log_frequency and min_frequency == 0:
        raise click.UsageError("a logarithmic axis cannot reach 0 Hz; give a larger --min-frequency")
    if min_frequency and max_frequency and min_frequency >= max_frequency:
        raise click.UsageError("--min-frequency must be less than --max-frequency")
    axis = FrequencyAxis(log_frequency, max_frequency, min_frequency)
    task = Analyze(search, read, files.force, json, axis=axis, **rest)
    draws = task.plot or "." + (files.suffix or "").lstrip(".") in PLOTS
    if (task.tiling or task.range_db or axis != EVERY_FREQUENCY) and not draws:
        raise click.UsageError("--tiling, --range-db and the frequency options change the picture; add --plot FILE")
    return files.run(task, ".jsonl", extras=(task.plot, task.labels, task.onsets, json), has_output=False)


@click.command(cls=HelpfulCommand, example="streambb demo --plot bells.png")
@click.option("--plot", metavar="FILE", help="Where to draw the spectrogram.  [default: streambb-demo.png]")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON line for each segment, instead of the summary.")
@options.preset
@options.latency_ms
@options.force
def demo(plot: str | None, as_json: bool, preset: str, latency_ms: float | None, force: bool) -> None:
    """Analyse a synthesised signal. It needs no file."""
    if plot is None and not as_json:
        if importlib.util.find_spec("matplotlib"):
            names = (f"streambb-demo{f'-{k}' * (k > 1)}.png" for k in range(1, 10**6))
            plot = next(name for name in names if force or not Path(name).exists())
        else:
            say("install Matplotlib to see the spectrogram too")
    rate = 16_000
    source = Source(Form(rate, 1, "DOUBLE"), None, iter([example_signal(rate)]))
    search, axis = SearchOptions(preset, latency_ms), FrequencyAxis(logarithmic=True, bottom=30)
    task = Analyze(search, ReadOptions(), force, "-" if as_json else None, plot=plot, axis=axis)
    task.run(source, "A bass, bells and hits", lambda done, total: None, not as_json).show("demo")
    if plot:
        say(f"drew the spectrogram in {plot}")
