"""`streambb denoise`."""

import dataclasses
import itertools
import math
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from typing import Any

import click
import numpy as np

from streambb import _denoising
from streambb._core.pipes import is_special
from streambb._denoising.denoiser import FileDenoiser, HumFound, MeasurementDenoiser
from streambb._engine.types import Floats
from streambb._files import Form, ReadOptions, Source, open_sink, open_source
from streambb._files.gaps import FrameQueue, KeptGaps
from streambb._files.writing import SUFFIXES, suffix_of
from streambb._plotting.power_picture import FrequencyAxis, PowerPicture

from . import options
from .files import Files
from .help import FILE_SECTIONS, HelpfulCommand
from .noise_sample import MAX_NOISE, excerpt, read_noise
from .plots import open_plot
from .preview import Preview
from .removed import Removed
from .report import Advance, Report, tracked
from .task import Task

MAX_WHOLE = 2**24
Pairs = Iterator[tuple[Floats, Floats]]  # of blocks: the same samples before and after denoising


def _span(text: str) -> tuple[float, float]:
    try:
        start, end = (float(part or 0) for part in text.split(":"))
    except ValueError:
        start = end = 0
    if not 0 <= start < end < math.inf:
        raise ValueError("give START:END in seconds, such as 0:0.5")
    return start, end


def _holds_video(name: str) -> bool:
    if suffix_of(name) in SUFFIXES:
        return False
    from streambb._files.media import holds_video  # late, since it is slow to load and most outputs do without it

    return holds_video(name)


def _cleaned(blocks: Iterator[Floats], denoiser: FileDenoiser) -> Pairs:
    waiting = FrameQueue(denoiser.channels)
    for block in itertools.chain(blocks, [None]):
        cleaned = (denoiser.flush() if block is None else denoiser.push(block)).reshape(-1, denoiser.channels)
        if block is not None:
            waiting.put(block)
        yield waiting.take(len(cleaned)), cleaned


def _cleaned_whole(blocks: Iterator[Floats], form: Form, settings: dict[str, Any]) -> Pairs:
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
    start: float
    duration: float | None
    settings: dict[str, Any]

    def _sink(self, name: str, source: Source, first: int, frames: int | None) -> AbstractContextManager[Any]:
        form = source.form
        if form.style:  # the stored cells are those of the old values
            style = dataclasses.replace(form.style, first_row=form.style.first_row + first, cells=b"", other_columns=())
            form = dataclasses.replace(form, style=style)
        if suffix_of(name) in SUFFIXES:
            return open_sink(name, form, self.force, source.metadata, frames, alone=not (self.removed or self.plot))
        from streambb._files.media import MEDIA, open_media

        if suffix_of(name) not in MEDIA:
            raise ValueError(f"cannot write {name}; end its name in one of {', '.join((*SUFFIXES, *MEDIA))}")
        return open_media(name, form, self.force, source, first / form.rate, self.duration)

    def _with_noise(self, path: str, read: ReadOptions, source: Source, stack: ExitStack) -> tuple[Source, Any]:
        """The source, still from its start, and the sample of the noise if there is one."""
        form = source.form
        if self.noise:
            own = self.read if form.measurement or self.read.raw else ReadOptions()
            return source, read_noise(self.noise, own, form.rate)[0]
        if not self.noise_from:
            return source, None
        first, end = (round(seconds * form.rate) for seconds in self.noise_from)
        if source.frames is not None and end > source.frames:
            raise ValueError(f"--noise-from ends past the end of the file, at {source.frames / form.rate:g} s")
        # A pipe is read once, so the blocks up to the end of the sample are held.
        if path == "-" or is_special(path):
            if end > 8 * MAX_NOISE:
                raise ValueError(f"from a pipe, the noise sample must end within {8 * MAX_NOISE} frames")
            blocks, ahead = itertools.tee(source.with_gaps())
            source, ahead = dataclasses.replace(source, _blocks=blocks), iter(Source(form, None, ahead))
        else:
            ahead = iter(stack.enter_context(open_source(path, read)))
        return source, excerpt(ahead, first, min(end, first + MAX_NOISE))

    def __call__(self, path: str, output: str, advance: Advance) -> Report:
        names = [name for name in (output, self.removed) if name]
        read = dataclasses.replace(self.read, in_sync=any(map(_holds_video, names)))
        with open_source(path, read) as source, ExitStack() as stack:
            form, preview = source.form, Preview(source, self.start, self.duration)
            sinks = [
                stack.enter_context(self._sink(name, source, preview.first, preview.frames)) for name in names
            ]
            rest, noise = self._with_noise(path, read, source, stack)
            gaps = KeptGaps(form.channels, form.rate)
            blocks = gaps.bridged(tracked(preview.surroundings(rest), advance, gaps=True))
            settings, denoiser = {**self.settings, "noise": noise, "threads": self.threads}, None
            if self.domain == "frequency":
                pairs = _cleaned_whole(blocks, form, settings)
            else:
                kind = MeasurementDenoiser if form.measurement else FileDenoiser
                pairs = _cleaned(blocks, denoiser := kind(form.rate, form.channels, **settings))
            draw = open_plot(self.plot, self.force, stack, form, FrequencyAxis()) if self.plot else None
            drawings = {title: PowerPicture(form.rate, FrequencyAxis()) for title in ("before", "after") if draw}
            removed = Removed()
            for noisy, cleaned, given in preview.cut_from((*pair, gaps.take(len(pair[0]))) for pair in pairs):
                taken_out, is_known = noisy - cleaned, np.isfinite(given)
                removed.add(taken_out, cleaned)
                for sink, samples in zip(sinks, (cleaned, taken_out)):
                    sink.write(samples if is_known.all() else np.where(is_known, samples, given))
                for drawing, samples in zip(drawings.values(), (noisy, cleaned)):
                    drawing.follow(samples)
            for drawing in drawings.values():
                drawing.follow(np.zeros((0, form.channels)), last=True)
            if draw:
                draw(drawings)
        others = form.style.other_columns if form.style else ()
        source.warnings += gaps.warnings("bridged for cleaning, and stay in the output")
        source.warnings += [f"the columns {', '.join(others)} are left out"] * bool(others)
        report = Report.on(source, *(warning for sink in sinks for warning in sink.warnings))
        hum = denoiser.hum_found(preview.seen) if denoiser else HumFound()
        report.messages.append(removed.in_words(hum, form.measurement))
        return report


@click.command(
    cls=HelpfulCommand,
    example="streambb denoise recording.flac cleaned.flac --noise-from 0:0.5",
    sections={"The method": "--voice --method --domain --sigma --latency-ms", **FILE_SECTIONS},
)
@click.option("--noise", metavar="FILE", help="A sample of the noise. Without one, the noise is tracked.")
@click.option("--noise-from", type=_span, metavar="START:END", help="Take the sample from these seconds of the input.")
@click.option("--sigma", type=options.POSITIVE, metavar="SIGMA", help="The noise's standard deviation, if it is white.")
@options.reduction_db
@options.hum
@click.option("--voice", is_flag=True, help="Favour speech, with RNNoise's help. Needs the voice extra.")
@click.option(
    "--method",
    type=click.Choice(["wiener", "threshold"]),
    default="wiener",
    help="Wiener filtering, or the papers' hard thresholding, whose attenuation has no limit by default.",
)
@click.option("--domain", type=click.Choice(["time", "frequency"]), default="time", help="For --method threshold.")
@click.option("--removed", metavar="FILE", help="Write what was taken out.")
@click.option("--plot", metavar="FILE", help="Draw the signal before and after.")
@options.start
@click.option("--duration", type=options.finite(), metavar="SECONDS", help="Clean only this much.  [default: all]")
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
    start: float,
    duration: float | None,
    **settings: Any,
) -> int:
    """Remove steady or drifting noise. The output keeps the input's rate, length and sample format.

    With ffmpeg it also writes .m4a, .mp4, .mkv and .webm, and copies a video's picture.
    """
    if sum(map(bool, (noise, noise_from, settings["sigma"]))) > 1:
        raise click.UsageError("--noise, --noise-from and --sigma all describe the noise; give one of them")
    if noise and files.output_dir is not None:
        if noise == "-":
            raise click.UsageError("a pipe can be read only once; with --output-dir, --noise must name a file")
        noise = os.path.abspath(noise)  # a cluster's workers have folders of their own
    task = Denoise(read, files.force, noise, noise_from, removed, plot, domain, start, duration, settings)
    return files.run(task, None, extras=(removed, plot), protected=(noise,) if noise else ())
