"""`streambb live` and `streambb devices`."""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import click
import numpy as np

from streambb import live as engine
from streambb._core.atomic import check_output
from streambb._core.checks import as_frames
from streambb._core.pipes import is_special, silence, standard_output
from streambb._core.segment import Segment, shape_of
from streambb._denoising import Denoiser
from streambb._engine.types import Floats, Shape
from streambb._files import Form, Sink, Source, sink_on
from streambb._files.writing import check_writable
from streambb.live._inputs import open_recording

from . import options
from .formats import Subject, json_track, label_track, onset_track
from .help import HelpfulCommand
from .report import Report, describe, say, show_text
from .search_options import SearchOptions

REFRESH_SECONDS = 0.1
RECORDABLE = (".wav", ".flac", ".sbb")
Session = engine.Listener | engine.Passthrough


def _denoised(session: engine.Passthrough, search: SearchOptions) -> Iterator[tuple[Floats, list[Segment]]]:
    analyzer = search.analyzer(session.rate, session.channels)
    for _, cleaned in session:
        yield cleaned, analyzer.push(cleaned)
    yield cleaned[:0], analyzer.flush()


def _terminal_view(
    session: Session, subject: Subject, latency_ms: float, stack: ExitStack
) -> Callable[[Floats, Sequence[Shape]], None]:
    from rich.live import Live

    from .terminal_view import TerminalView

    view, due = TerminalView(session, subject, latency_ms), 0.0
    screen = stack.enter_context(Live(view, auto_refresh=False, redirect_stdout=False))

    def show(frames: Floats, shapes: Sequence[Shape]) -> None:
        nonlocal due
        view.follow(frames, shapes)
        if (now := time.monotonic()) > due:
            try:
                screen.refresh()
            except OSError:  # the terminal has gone, and SIGHUP is on its way
                silence(sys.stdout)
            due = now + max(REFRESH_SECONDS, 4 * (time.monotonic() - now))  # a slow terminal must not cause drops

    return show


@dataclass(frozen=True)
class Outputs:
    """Written in place as the sound arrives, so that they outlive a crash."""

    record: str | None
    labels: str | None
    onsets: str | None
    as_json: bool

    def check(self, force: bool, recording: str | None) -> None:
        if self.record not in (None, "-") and Path(self.record or "").suffix.lower() not in RECORDABLE:
            raise click.UsageError(f"--record takes a name that ends in {', '.join(RECORDABLE)}")
        if [self.record, self.labels, self.onsets, "-" if self.as_json else None].count("-") > 1:
            raise click.UsageError("only one output can go to standard output")
        named = [path for path in (self.record, self.labels, self.onsets) if path]
        for index, path in enumerate(named):
            check_output(path, force, [*named[:index], *filter(None, [recording])])

    def follow(
        self, session: Session, subject: Subject, blocks: Iterator[tuple[Floats, list[Segment]]], ms: float
    ) -> list[str]:
        with ExitStack() as stack:

            def opened(path: str) -> IO[bytes]:
                alone = sum(map(bool, (self.record, self.labels, self.onsets, self.as_json))) == 1
                return (
                    standard_output(alone)
                    if path == "-"
                    else stack.enter_context(open(path, "wb" if is_special(path) else "w+b"))
                )

            sink: Sink | None = None
            if self.record:
                form = Form(session.rate, session.channels, "PCM_24")
                check_writable(self.record, form)
                sink = stack.enter_context(sink_on(opened(self.record), self.record, form))
            wanted = ((self.labels, label_track), (self.onsets, onset_track), ("-" * self.as_json, json_track))
            texts = [(opened(path), track(subject)) for path, track in wanted if path]
            free = sys.stdout.isatty() and not self.as_json and "-" not in (self.record, self.labels, self.onsets)
            show = _terminal_view(session, subject, ms, stack) if free else None

            def report(frames: Floats, shapes: Sequence[Shape], last: bool) -> None:
                for file, track in texts:
                    if lines := track(frames, shapes, last):
                        file.write(lines.encode())
                        file.flush()
                if show and not last:
                    show(frames, shapes)

            try:
                for samples, segments in blocks:
                    if sink:
                        sink.write(samples)
                    report(as_frames(samples, session.channels), list(map(shape_of, segments)), False)
            finally:  # an input that fails has been flushed first, and its last readings are still due
                report(np.zeros((0, session.channels)), [], True)
        return sink.warnings if sink else []


def _stop_on_signals(session: Session, stack: ExitStack) -> None:
    terminals = [stream for stream in (sys.stdout, sys.stderr) if stream.isatty()]

    def hang_up(*_: object) -> None:
        session.stop()
        for stream in terminals:  # they have gone, and writing to them would fail
            silence(stream)

    for number in (signal.SIGINT, signal.SIGTERM):
        stack.callback(signal.signal, number, signal.signal(number, lambda *_: session.stop()))
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        stack.callback(signal.signal, signal.SIGHUP, signal.signal(signal.SIGHUP, hang_up))


def _open_recording(path: str, rate: float | None, stack: ExitStack) -> Source:
    try:
        return open_recording(path, rate, stack)
    except (ValueError, OSError) as error:
        raise ValueError(f"{path}: {describe(error, path)}") from None


@click.command(
    cls=HelpfulCommand,
    example="streambb live --duration 2 --record take.flac",
    sections={
        "The devices": "--rate --channels --channel --buffer-ms --output-device",
        "The search": "--preset --latency-ms",
    },
)
@click.option("--device", metavar="NAME", help="An input's number, or part of its name.  [default: the system's]")
@click.option("--input", "recording", metavar="FILE", help="Play this file in real time, instead of a device.")
@click.option("--rate", type=options.POSITIVE, metavar="HZ", help="The sample rate.  [default: the device's own]")
@click.option(
    "--channels", type=click.IntRange(1), metavar="N", help="The channels to take.  [default: 1, or the file's]"
)
@click.option("--channel", type=click.IntRange(1), metavar="N", help="The first channel to take.  [default: 1]")
@click.option(
    "--duration", type=options.POSITIVE, metavar="SECONDS", help="Stop after this long.  [default: until Ctrl-C]"
)
@click.option(
    "--latency-ms",
    type=options.POSITIVE,
    metavar="MS",
    help="A hard bound on our delay.  [default: 100, or 32 with --denoise]",
)
@click.option(
    "--buffer-ms",
    type=options.POSITIVE,
    metavar="MS",
    help="The device's buffer.  [default: 60; with --denoise, the least that suits it]",
)
@options.preset
@click.option("--json", "as_json", is_flag=True, help="Print a JSON line for each segment, instead of the view.")
@click.option("--labels", metavar="FILE", help="Write the segments as an Audacity label track.")
@options.onsets
@options.sensitivity
@click.option("--record", metavar="FILE", help="Save the sound as .wav, .flac or .sbb; with --denoise, as cleaned.")
@click.option("--denoise", is_flag=True, help="Play the cleaned sound. Use headphones.")
@click.option(
    "--voice", is_flag=True, help="As --denoise, and favour speech, with RNNoise's help. Needs the voice extra."
)
@click.option("--output-device", metavar="NAME", help="Where --denoise plays.  [default: the system's]")
@options.force
def live(
    as_json: bool,
    labels: str | None,
    onsets: str | None,
    sensitivity: float,
    record: str | None,
    denoise: bool,
    voice: bool,
    output_device: str | None,
    latency_ms: float | None,
    preset: str,
    force: bool,
    **source: Any,
) -> int:
    """Show, record or clean what a microphone hears."""
    outputs, path = Outputs(record, labels, onsets, as_json), source["recording"]
    denoise |= voice
    ms = latency_ms or (32 if denoise else 100)
    search = SearchOptions("fast", max(ms, 100)) if denoise else SearchOptions(preset, ms)
    outputs.check(force, path)
    if source["buffer_ms"] is None:
        del source["buffer_ms"]
    with ExitStack() as stack:
        if path:
            source["recording"] = _open_recording(path, source["rate"], stack)
        session: Session
        if denoise:
            opening = engine.process(
                lambda rate, n: Denoiser(rate, n, ms, voice=voice), output_device=output_device, **source
            )
            session = stack.enter_context(opening)
            blocks = _denoised(session, search)
            say("use headphones: a speaker would feed back into the microphone")
        else:
            session = stack.enter_context(engine.listen(latency_ms=ms, preset=preset, **source))
            blocks = session.blocks()
        _stop_on_signals(session, stack)
        if not (as_json or sys.stdout.isatty()):
            say(f"listening to {path or session.name} at {session.rate:g} Hz")
        session.name = Path(path).name if path else session.name
        subject = search.subject(session.rate, session.channels, sensitivity)
        warnings = outputs.follow(session, subject, blocks, ms)
    status = session.status
    trouble = f"{status.dropped} frames dropped, {status.overflows} overflows, {status.underflows} underflows"
    if denoise:
        trouble += f"; the delay was {1000 * status.delay:.1f} ms"
    if not as_json or status.dropped or status.overflows or status.underflows:
        say(f"{status.frames / session.rate:.1f} s: {trouble}")
    report = Report.on(source["recording"], *warnings) if path else Report([f"warning: {each}" for each in warnings])
    report.show(path or session.name)
    return report.status


@click.command(cls=HelpfulCommand, example="streambb devices")
def devices() -> None:
    """List the sound devices."""
    found = engine.devices()
    if not found:
        raise engine.DeviceError("there are no sound devices; `streambb live --input FILE` plays a file instead")
    width = max(len("host API"), *(len(each.host_api) for each in found))
    show_text(f"number  inputs  outputs    rate  {'host API':{width}}  name")
    for each in found:
        roles = " and ".join(role for role in ("input", "output") if getattr(each, "default_" + role))
        note = f" (default {roles})" if roles else ""
        counts = f"{each.number:6}  {each.inputs:6}  {each.outputs:7}  {each.rate:6g}"
        show_text(f"{counts}  {each.host_api:{width}}  {each.name}{note}")
