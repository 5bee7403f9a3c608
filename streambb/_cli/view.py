"""`streambb view`."""

import os
import signal
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path

import click
import numpy as np
from click.core import ParameterSource

from streambb._core.atomic import check_output
from streambb._core.segment import shape_of
from streambb._engine.types import Floats, Shape
from streambb._files import ReadOptions, open_source
from streambb._viewer.description import Description
from streambb._viewer.file_content import FileContent
from streambb._viewer.live_content import LiveContent
from streambb._viewer.recorder import Recorder
from streambb._viewer.server import Server

from . import options
from .help import HelpfulCommand
from .microphone import Microphone, MicrophoneOptions, check_recordable, microphone_options
from .report import EXPECTED_ERRORS, Report, describe, say, show_text

FOR_FILES = "--raw --column --decimal"
FOR_DEVICES = "--device --input --channel --duration --record --force --buffer-ms"
FOR_LIVE_WORK = (
    "--denoise --voice --virtual-microphone --output-device --reduction-db --noise --hum "
    "--latency-ms --preset --sensitivity"
)
PATIENCE_SECONDS = 5  # for the browser to start, if a live input ends before that
CLOSED = "the page was closed"


def _open_browser(address: str) -> None:
    # With no desktop, `webbrowser` would start a text browser in this terminal, which cannot show the page.
    desktop = sys.platform in ("darwin", "win32") or any(map(os.environ.get, ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")))
    if not (desktop and webbrowser.open(address)):
        say("found no browser to start; open the address above in one yourself")


def _announce(server: Server, browser: bool) -> None:
    show_text(server.address)
    sys.stdout.flush()
    say("close the page or press Ctrl-C to stop")
    if browser:  # in a thread, since some browsers return only when they are closed
        threading.Thread(target=_open_browser, args=(server.address,), daemon=True).start()


def _view_file(server: Server, path: str, read: ReadOptions, browser: bool) -> int:
    name, status = "standard input" if path == "-" else path, None
    try:
        with ExitStack() as stack:
            source = stack.enter_context(open_source(path, read))
            blocks = iter(source)
            if (first := next(filter(len, blocks), None)) is None:
                raise ValueError("it holds no samples")
            content = FileContent(Description(Path(name).name, source.form, source.metadata), source.frames)
            stack.enter_context(server.showing(content))
            stack.callback(content.close)
            _announce(server, browser)
            for block in chain([first], blocks):
                content.add(block)
                content.check()
                if server.abandoned:
                    break
            else:
                content.finish(source.warnings)
                report = Report.on(source)
                report.show(path)
                status = report.status
            while not server.abandoned:
                content.check()
                time.sleep(0.1)
        ending = CLOSED
    except KeyboardInterrupt:
        ending = "stopped"
    except EXPECTED_ERRORS as error:
        raise ValueError(f"{name}: {describe(error, path)}") from None
    say(f"{ending} before all of {name} was read" if status is None else ending)
    return 128 + signal.SIGINT if status is None else status


def _sides(microphone: Microphone, both: bool) -> Iterator[tuple[Floats, Floats, list[Shape]]]:
    """The samples to record, those to show, and the segments. With `both`, the input waits for its cleaned form."""
    waiting = np.zeros((0, microphone.form.channels))
    for heard, cleaned, segments in microphone.blocks():
        shown = cleaned = cleaned.reshape(-1, waiting.shape[1])
        if both:
            waiting = np.concatenate([waiting, heard.reshape(-1, waiting.shape[1])])
            before = np.pad(waiting[: len(cleaned)], ((0, max(len(cleaned) - len(waiting), 0)), (0, 0)))
            shown, waiting = np.hstack([before, cleaned]), waiting[len(cleaned) :]
        yield cleaned, np.ascontiguousarray(shown), list(map(shape_of, segments))


def _view_microphone(
    server: Server, given: MicrophoneOptions, record: str | None, sensitivity: float, browser: bool
) -> int:
    with ExitStack() as serving:
        with ExitStack() as listening:
            microphone = Microphone(given, listening)
            session, form, search = microphone.session, microphone.form, given.search
            recorder = listening.enter_context(closing(Recorder(form, say)))
            title = session.name if given.recording else f"Microphone ({session.name})"
            description = Description(title, form, sides=("Input", "Cleaned") if given.cleans else ("",))
            content = LiveContent(description, recorder, search.preset, search.latency(form.rate), sensitivity)
            if record:
                recorder.start(record)
            serving.enter_context(server.showing(content))
            serving.callback(content.close)
            _announce(server, browser)
            for cleaned, shown, shapes in _sides(microphone, given.cleans):
                recorder.write(cleaned)
                content.add(shown, shapes, session.status)
                if server.abandoned:
                    session.stop()
        content.add(shown[:0], [], session.status, last=True)
        stopped = microphone.interrupted or server.abandoned
        say(CLOSED if server.abandoned else "stopped" if stopped else "the input has ended")
        if browser and not stopped:
            server.wait_for_first_page(PATIENCE_SECONDS)
    return microphone.report()


def _refuse(flags: str, reason: str) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        if (
            option.opts[0] in flags.split()
            and context.get_parameter_source(option.name or "") != ParameterSource.DEFAULT
        ):
            raise click.UsageError(f"{option.opts[0]} is for {reason}")


@click.command(
    cls=HelpfulCommand,
    example="streambb view recording.flac",
    sections={"With a FILE": FOR_FILES, "The microphone": FOR_DEVICES, "Live denoising and analysis": FOR_LIVE_WORK},
)
@click.argument("file", required=False)
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="Listen on this port.  [default: a free one]")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@microphone_options
@options.raw
@options.column
@options.decimal
def view(
    file: str | None,
    port: int | None,
    no_browser: bool,
    given: MicrophoneOptions,
    sensitivity: float,
    record: str | None,
    force: bool,
    raw: str | None,
    column: tuple[str, ...],
    decimal: str | None,
) -> int:
    """Zoom, play and point in a browser: on a FILE, or else on the microphone.

    The first line of output is the page's address. The command ends when you close the page, or on Ctrl-C.
    """
    if file is not None:
        _refuse(f"{FOR_DEVICES} {FOR_LIVE_WORK}", "the microphone; leave it out, or leave out the FILE")
    else:
        _refuse(FOR_FILES, "a file; name one")
    if file and os.path.isdir(file):
        raise ValueError(f"{file} is a folder; name a file in it")
    if record == "-":
        raise click.UsageError("standard output has the page's address; give --record a file")
    check_recordable(record)
    if record:
        check_output(record, force, filter(None, [given.recording]))
    with Server(port or 0) as server:
        if file is None:
            return _view_microphone(server, given, record, sensitivity, not no_browser)
        return _view_file(server, file, ReadOptions(given.rate, given.channels, raw, column, decimal), not no_browser)
