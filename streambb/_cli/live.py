"""`streambb live` and `streambb devices`."""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO

import click
import numpy as np

from streambb import live as engine
from streambb._core.atomic import check_output
from streambb._core.checks import as_frames
from streambb._core.pipes import is_special, silence, standard_output
from streambb._core.segment import shape_of
from streambb._engine.types import Floats, Shape
from streambb._files import Sink, sink_on
from streambb._files.writing import check_writable

from . import options
from .formats import Subject, json_track, label_track, onset_track
from .help import HelpfulCommand
from .microphone import Microphone, MicrophoneOptions, Session, check_recordable, microphone_options
from .report import say, show_text

REFRESH_SECONDS = 0.1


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
        check_recordable(self.record)
        if [self.record, self.labels, self.onsets, "-" if self.as_json else None].count("-") > 1:
            raise click.UsageError("only one output can go to standard output")
        named = [path for path in (self.record, self.labels, self.onsets) if path]
        for index, path in enumerate(named):
            check_output(path, force, [*named[:index], *filter(None, [recording])])

    def follow(self, microphone: Microphone, subject: Subject, ms: float) -> list[str]:
        session, form = microphone.session, microphone.form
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
                for _, samples, segments in microphone.blocks():
                    if sink:
                        sink.write(samples)
                    report(as_frames(samples, session.channels), list(map(shape_of, segments)), False)
            finally:  # an input that fails has been flushed first, and its last readings are still due
                report(np.zeros((0, session.channels)), [], True)
        return sink.warnings if sink else []


@click.command(
    cls=HelpfulCommand,
    example="streambb live --duration 2 --record take.flac",
    sections={
        "Denoising": "--denoise --voice --virtual-microphone --reduction-db --noise --hum",
        "The devices": "--rate --channels --channel --buffer-ms --output-device",
        "The search": "--preset --latency-ms",
    },
)
@microphone_options
@click.option("--json", "as_json", is_flag=True, help="Print a JSON line for each segment, instead of the view.")
@click.option("--labels", metavar="FILE", help="Write the segments as an Audacity label track.")
@options.onsets
def live(
    given: MicrophoneOptions,
    as_json: bool,
    labels: str | None,
    onsets: str | None,
    sensitivity: float,
    record: str | None,
    force: bool,
) -> int:
    """Show, record or clean what a microphone hears."""
    outputs = Outputs(record, labels, onsets, as_json)
    outputs.check(force, given.recording)
    with ExitStack() as stack:
        microphone = Microphone(given, stack)
        session = microphone.session
        if not (as_json or sys.stdout.isatty()):
            say(f"listening to {given.recording or session.name} at {session.rate:g} Hz")
        subject = given.search.subject(session.rate, session.channels, sensitivity)
        warnings = outputs.follow(microphone, subject, given.bound_ms)
    return microphone.report(*warnings, quiet=as_json)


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
