"""`streambb analyze` and `streambb demo`."""

import importlib.util
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from .._audio import Form, ReadOptions, Source, open_source, whole_or_nothing
from .._costs import Rate
from .._example import example_signal
from .._picture import Picture
from .._segment import Segment
from .._summary import Summary
from . import options
from .files import Files
from .formats import PICTURES, json_line, label_line, open_plot
from .report import Advance, Report, say, tracked
from .search_options import SearchOptions, search_options

SHARE = 0.99


@dataclass(frozen=True)
class Analyze:
    search: SearchOptions
    read: ReadOptions
    force: bool
    json: str | None = None
    labels: str | None = None
    plot: str | None = None

    def __call__(self, path: str, output: str, advance: Advance) -> Report:
        suffix = Path(output).suffix
        kind: dict[str, Any] = {"plot" if suffix in PICTURES else "labels" if suffix == ".txt" else "json": output}
        with open_source(path, self.read) as source:
            task = replace(self, **kind) if output else self
            if self.search.frames:
                source = source.first(self.search.frames)
            return (task.run if self.search.streams else task.run_whole)(
                source, Path(path).name, advance, summarise=not output and "-" not in vars(self).values()
            )

    def run_whole(self, source: Source, title: str, advance: Advance, summarise: bool) -> Report:
        from .whole_signal import describe_parts, search_whole

        with ExitStack() as stack:
            draw = open_plot(self.plot, self.force, stack) if self.plot else None
            x, result, spent = search_whole(source, self.search)
            rate, parts = source.form.rate, describe_parts(result, source.form.rate)
            for path, lines in zip((self.json, self.labels), parts):
                if path:
                    stack.enter_context(whole_or_nothing(path, self.force)).write("".join(lines).encode())
            if draw:
                picture = Picture()
                picture.add_samples(x)
                draw({title: result._draw(picture)}, rate)
        if not summarise:
            return Report.on(source)
        summary = Summary(rate, x.shape[1], None)
        summary.add_samples(x)
        summary.add_parts(result._parts())
        return Report.on(
            source, text=f"{summary_text(summary, source.form, len(x), spent)}\n{'cost':<16}{result.cost:.6g}"
        )

    def run(self, source: Source, title: str, advance: Advance, summarise: bool) -> Report:
        rate, channels = source.form.rate, source.form.channels
        analyzer = self.search.analyzer(rate, channels)
        summary = Summary(rate, channels, self.search.latency(rate)) if summarise else None
        picture, spent = Picture() if self.plot else None, 0.0
        followers = [follower for follower in (summary, picture) if follower]

        def committed() -> Iterator[list[Segment]]:
            nonlocal spent
            for block in tracked(source, advance):
                for follower in followers:
                    follower.add_samples(block)
                before = time.perf_counter()
                segments = analyzer.push(block)
                spent += time.perf_counter() - before
                yield segments
            before = time.perf_counter()
            segments = analyzer.flush()
            spent += time.perf_counter() - before
            yield segments

        with ExitStack() as stack:
            draw = open_plot(self.plot, self.force, stack) if self.plot else None
            wanted = ((self.json, json_line), (self.labels, label_line))
            texts = [(stack.enter_context(whole_or_nothing(path, self.force)), line) for path, line in wanted if path]
            for segments in committed():
                for follower in followers:
                    follower.add_segments(segments)
                for file, line in texts:
                    file.write("".join(line(segment, rate) for segment in segments).encode())
                    file.flush()
            if not analyzer.committed:
                raise ValueError("it holds no samples")
            if draw and picture:
                draw({title: picture}, rate)
        return Report.on(source, text=summary_text(summary, source.form, analyzer.committed, spent) if summary else "")


def summary_text(summary: Summary, form: Form, frames: int, spent: float) -> str:
    lines = {
        "signal": f"{frames / form.rate:.2f} s at {form.rate:g} Hz, {form.channels} channel{'s' * (form.channels > 1)}"
    }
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
    lines["speed"] = f"{frames / form.rate / max(spent, 1e-9):,.1f} times real time"
    return "\n".join(f"{name:<16}{value}" for name, value in lines.items())


@click.command()
@click.option("--plot", metavar="FILE", help="Draw the waveform and the tiling.")
@click.option("--json", "as_json", is_flag=True, help="Print one object a segment, instead of the summary.")
@click.option("--labels", metavar="FILE", help="Write the segments as an Audacity label track.")
@search_options
@options.files("INPUT")
def analyze(
    files: Files, read: ReadOptions, search: SearchOptions, plot: str | None, as_json: bool, labels: str | None
) -> int:
    """Find the windows that fit a recording.

    With --output-dir, each input gives a .jsonl file; --format png gives pictures and --format txt labels.
    """
    json = "-" if as_json and files.output_dir is None else None
    task = Analyze(search, read, files.force, json, labels, plot)
    return files.run(task, ".jsonl", extras=(plot, labels, json), has_output=False)


@click.command()
@click.option("--plot", metavar="FILE", help="Where to draw the tiling.  [default: streambb-demo.png]")
@click.option("--json", "as_json", is_flag=True, help="Print one object a segment, instead of the summary.")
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
            say("install Matplotlib to see the tiling too")
    rate = 16_000
    source = Source(Form(rate, 1, "DOUBLE"), None, iter([example_signal(rate)]))
    task = Analyze(
        SearchOptions(preset, latency_ms, cost=Rate(0.002)), ReadOptions(), force, "-" if as_json else None, plot=plot
    )
    task.run(source, "Bells, clicks and a whistle", lambda done, total: None, not as_json).show("demo")
    if plot:
        say(f"drew the tiling in {plot}")
