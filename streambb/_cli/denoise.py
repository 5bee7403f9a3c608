"""`streambb denoise`."""

import dataclasses
import itertools
import math
import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import click
import numpy as np

from streambb import _denoising
from streambb._core.pipes import is_special
from streambb._denoising.denoiser import FileDenoiser
from streambb._engine.types import Floats
from streambb._files import Form, ReadOptions, Source, open_sink, open_source
from streambb._plotting.power_picture import FrequencyAxis, PowerPicture

from . import options
from .files import Files
from .help import FILE_SECTIONS, HelpfulCommand
from .plots import open_plot
from .report import Advance, Report, describe, tracked
from .task import Task

MAX_WHOLE = 2**24
MAX_NOISE = 2**19  # frames of a noise sample that are used


def _span(text: str) -> tuple[float, float]:
    try:
        start, end = (float(part or 0) for part in text.split(":"))
    except ValueError:
        start = end = 0
    if not 0 <= start < end < math.inf:
        raise ValueError("give START:END in seconds, such as 0:0.5")
    return start, end


def _excerpt(blocks: Iterator[Floats], first: int, end: int) -> Floats:
    kept, position = [], 0
    for block in blocks:
        kept.append(block[max(first - position, 0) : end - position].copy())
        position += len(block)
        if position >= end:
            break
    if position <= first:
        raise ValueError("the noise sample would start past the end of the file")
    return np.concatenate(kept)


def _cleaned(blocks: Iterator[Floats], form: Form, settings: dict[str, Any]) -> Iterator[tuple[Floats, Floats]]:
    """Yields pairs of blocks: the same samples before and after denoising."""
    denoiser, waiting = FileDenoiser(form.rate, form.channels, **settings), np.zeros((0, form.channels))
    for block in itertools.chain(blocks, [None]):
        cleaned = (denoiser.flush() if block is None else denoiser.push(block)).reshape(-1, form.channels)
        waiting = waiting if block is None else np.concatenate([waiting, block])
        yield waiting[: len(cleaned)], cleaned
        waiting = waiting[len(cleaned) :]


def _cleaned_whole(blocks: Iterator[Floats], form: Form, settings: dict[str, Any]) -> Iterator[tuple[Floats, Floats]]:
    x = Source(form, None, blocks).whole(MAX_WHOLE // form.channels, "the most for --domain frequency")
    yield x, _denoising.denoise(x, form.rate, domain="frequency", **settings)


@dataclasses.dataclass(frozen=True)
class Denoise(Task):
    read: ReadOptions
    force: bool
    noise: str | None
    noise_from: tuple[float, float] | None
    removed: str | None
    plot: str | None
    domain: str
    settings: dict[str, Any]

    def _noise_file(self, path: str, form: Form) -> Floats:
        read = self.read if form.measurement or self.read.raw else ReadOptions()
        try:
            with open_source(path, read) as source:
                if source.form.rate != form.rate:
                    raise ValueError(f"it is at {source.form.rate:g} Hz, and the input at {form.rate:g} Hz")
                return _excerpt(iter(source), 0, MAX_NOISE)
        except (ValueError, OSError) as error:
            raise ValueError(f"the noise sample {path}: {describe(error, path)}") from None

    def __call__(self, path: str, output: str, advance: Advance) -> Report:
        with open_source(path, self.read) as source, ExitStack() as stack:
            form, blocks = source.form, tracked(source, advance)
            alone = not (self.removed or self.plot)
            sinks = [
                stack.enter_context(open_sink(name, form, self.force, source.metadata, source.frames, alone))
                for name in (output, self.removed)
                if name
            ]
            noise = self._noise_file(self.noise, form) if self.noise else None
            if self.noise_from:
                first, end = (round(seconds * form.rate) for seconds in self.noise_from)
                if source.frames is not None and end > source.frames:
                    raise ValueError(f"--noise-from ends past the end of the file, at {source.frames / form.rate:g} s")
                # A pipe is read once, so the blocks up to the end of the sample are held.
                if path == "-" or is_special(path):
                    if end > 8 * MAX_NOISE:
                        raise ValueError(f"from a pipe, the noise sample must end within {8 * MAX_NOISE} frames")
                    blocks, ahead = itertools.tee(blocks)
                else:
                    ahead = iter(stack.enter_context(open_source(path, self.read)))
                noise = _excerpt(ahead, first, min(end, first + MAX_NOISE))
                del ahead
            settings = {**self.settings, "noise": noise, "threads": self.threads}
            pairs = (
                _cleaned_whole(blocks, form, settings)
                if self.domain == "frequency"
                else _cleaned(blocks, form, settings)
            )
            draw = open_plot(self.plot, self.force, stack, form, FrequencyAxis()) if self.plot else None
            drawings = {title: PowerPicture(form.rate, FrequencyAxis()) for title in ("before", "after") if draw}
            for noisy, cleaned in pairs:
                for sink, samples in zip(sinks, (cleaned, noisy - cleaned)):
                    sink.write(samples)
                for drawing, samples in zip(drawings.values(), (noisy, cleaned)):
                    drawing.follow(samples)
            for drawing in drawings.values():
                drawing.follow(np.zeros((0, form.channels)), last=True)
            if draw:
                draw(drawings)
        return Report.on(source, *(warning for sink in sinks for warning in sink.warnings))


@click.command(
    cls=HelpfulCommand,
    example="streambb denoise recording.flac cleaned.flac --noise-from 0:0.5",
    sections={"The method": "--voice --method --domain --sigma --latency-ms", **FILE_SECTIONS},
)
@click.option("--noise", metavar="FILE", help="A sample of the noise. Without one, the noise is tracked.")
@click.option("--noise-from", type=_span, metavar="START:END", help="Take the sample from these seconds of the input.")
@click.option("--sigma", type=options.POSITIVE, metavar="SIGMA", help="The noise's standard deviation, if it is white.")
@click.option(
    "--reduction-db",
    type=click.FloatRange(0),
    metavar="DB",
    help="The most attenuation.  [default: 25; 30 with --voice; no limit for --method threshold]",
)
@click.option("--voice", is_flag=True, help="Favour speech, with RNNoise's help. Needs the voice extra.")
@click.option(
    "--method",
    type=click.Choice(["wiener", "threshold"]),
    default="wiener",
    help="Wiener filtering, or the papers' hard thresholding.",
)
@click.option("--domain", type=click.Choice(["time", "frequency"]), default="time", help="For --method threshold.")
@click.option("--removed", metavar="FILE", help="Write what was taken out.")
@click.option("--plot", metavar="FILE", help="Draw the signal before and after.")
@options.latency_ms
@options.files("INPUT OUTPUT")
def denoise(
    files: Files,
    read: ReadOptions,
    noise: str | None,
    noise_from: tuple[float, float] | None,
    removed: str | None,
    plot: str | None,
    domain: str,
    **settings: Any,
) -> int:
    """Remove steady or drifting noise. The output keeps the input's rate, length and sample format."""
    if sum(map(bool, (noise, noise_from, settings["sigma"]))) > 1:
        raise click.UsageError("--noise, --noise-from and --sigma all describe the noise; give one of them")
    if noise and files.output_dir is not None:
        if noise == "-":
            raise click.UsageError("a pipe can be read only once; with --output-dir, --noise must name a file")
        noise = os.path.abspath(noise)  # a cluster's workers have folders of their own
    task = Denoise(read, files.force, noise, noise_from, removed, plot, domain, settings)
    return files.run(task, None, extras=(removed, plot), protected=(noise,) if noise else ())
