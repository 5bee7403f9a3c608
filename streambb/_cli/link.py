"""`streambb send` and `streambb receive`."""

import dataclasses
import functools
import math
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from streambb._codec.decoding.receiver import MAX_DELAY_MS, Receiver
from streambb._codec.encoding.packet_encoder import PacketEncoder
from streambb._core.atomic import check_output
from streambb._core.pipes import is_special, standard_output
from streambb._files import Form, Sink, sink_on
from streambb._files.writing import check_writable
from streambb._link.figures import Figures
from streambb._link.listener import Listener
from streambb._link.outputs import Output, Recorder, Speaker
from streambb._link.sender import Sender
from streambb._link.sockets import LOOPBACK, host_and_port, open_socket, shown
from streambb.live._tap import Tap

from . import options
from .help import HelpfulCommand
from .microphone import INPUT_OPTIONS, check_recordable, open_named_recording, stop_on_signals
from .report import Report, say

NOT_ENCRYPTED = "nothing is encrypted or authenticated"
UNKNOWN_BUFFER = "the sound server's buffer is unknown, so the delays shown leave it out"
USUAL_MAX_DELAY_MS = 400
_DELAY = click.FloatRange(0, MAX_DELAY_MS)


class _Display:
    """One line that a terminal updates twice a second. Elsewhere, a new line every five seconds."""

    def __init__(self, stack: ExitStack, absent: str) -> None:
        self._is_terminal, self._absent, self._is_shown = sys.stderr.isatty(), absent, False
        self._shown_at = self._seen_at = time.monotonic()
        self._before = Figures()
        self._active = self._delay_sum = self._longest = 0.0
        stack.callback(self.clear)

    def clear(self) -> None:
        if self._is_shown:
            say("\x1b[F\x1b[K\x1b[F", prefix="")
        self._is_shown = False

    def tell(self, message: str) -> None:
        self.clear()
        say(message)

    def show(self, figures: Figures, more: str = "") -> None:
        now, before = time.monotonic(), self._before
        if figures.delay is not None:
            self._active += now - self._seen_at
            self._delay_sum += figures.delay * (now - self._seen_at)
            self._longest = max(self._longest, figures.delay)
        self._seen_at = now
        if now - self._shown_at < (0.5 if self._is_terminal else 5):
            return
        line = f"{(figures.size - before.size) / (now - self._shown_at) / 125:.1f} kbit/s, "
        if figures.delay is None:
            line += self._absent
        else:
            line += f"{_lost(figures.missing - before.missing, figures.due - before.due)}, "
            line += f"delay {1000 * figures.delay:.1f} ms{more}"
        self.tell(line)
        self._shown_at, self._before, self._is_shown = now, dataclasses.replace(figures), self._is_terminal

    def summary(self, figures: Figures) -> str:
        line = f"{figures.seconds:.1f} s: {figures.size / (figures.seconds or math.inf) / 125:.1f} kbit/s, "
        if not self._active:
            return line + self._absent
        delays = f"{1000 * self._longest:.1f} ms at most, and {1000 * self._delay_sum / self._active:.1f} on average"
        return f"{line}{_lost(figures.missing, figures.due)}; the delay was {delays}"


def _lost(missing: int, due: int) -> str:
    return f"{100 * min(max(missing, 0) / max(due, 1), 1):.1f} % lost"


@click.command(
    cls=HelpfulCommand,
    example="streambb send 127.0.0.1:5004 --input recording.flac --duration 1",
    sections={"The devices": "--rate --channels --channel --buffer-ms"},
)
@click.argument("address", type=host_and_port, metavar="HOST:PORT")
@functools.partial(options.apply, INPUT_OPTIONS)
@click.option(
    "--bitrate",
    type=options.bitrate,
    metavar="RATE",
    help="Bits a second on a good link, such as 24k.  [default: 64k for mono and 96k for stereo; less under 32 kHz]",
)
@click.option(
    "--frame-ms", type=options.finite(), default=20, metavar="MS", help="The sound in each packet: 2.5 to 60."
)
@click.option("--dtx", is_flag=True, help="Send little in a pause.")
@click.option(
    "--buffer-ms", type=options.POSITIVE, metavar="MS", help="The device's buffer.  [default: the least that suits it]"
)
def send(
    address: tuple[str, int], recording: str | None, bitrate: float | None, frame_ms: float, dtx: bool, **device: Any
) -> int:
    """Send a microphone or a file over UDP, to `streambb receive`.

    It lowers the bit rate and adds FEC as the receiver reports loss. Nothing is encrypted.
    """
    with ExitStack() as stack:
        link = stack.enter_context(open_socket(*address, listening=False))
        source = open_named_recording(recording, device["rate"], stack) if recording else None
        tap = Tap(stack, recording=source, **device)
        if 2.5 <= frame_ms <= 60:  # a frame is a whole number of samples
            frame_ms = 1000 * max(int(frame_ms * tap.rate / 1000), math.ceil(tap.rate / 400)) / tap.rate
        encoder = PacketEncoder(tap.rate, tap.channels, bitrate, frame_ms=frame_ms, dtx=dtx)
        sender = Sender(link, encoder, tap.open())
        stop_on_signals(tap.stop, stack)
        say(f"sending {Path(recording).name if recording else tap.name} to {shown(address)}; {NOT_ENCRYPTED}")
        sender.wait_for_listener()
        if not tap.status.latency_known:
            say(UNKNOWN_BUFFER)
        display = _Display(stack, "no receiver answers")
        try:
            for block in tap.blocks():
                sender.push(block)
                display.show(sender.figures, ", with FEC" if encoder.expected_loss else "")
        finally:
            sender.flush()
    say(display.summary(sender.figures))
    status = tap.status
    overflows = f"{status.overflows} overflows" if status.overflows_known else "overflows unknown"
    trouble = [f"{status.dropped} frames dropped, {overflows}"] * bool(status.dropped or status.overflows)
    report = Report.on(source, *trouble) if source else Report([f"warning: {each}" for each in trouble])
    report.show(recording or tap.name)
    return report.status


def _recorder(stack: ExitStack, path: str, force: bool) -> Recorder:
    """The file is written in place as the sound arrives, so that it outlives a crash."""
    check_recordable(path, "--output")
    check_output(path, force, [])

    def open_sink(form: Form) -> Sink:
        check_writable(path, form)
        mode = "wb" if is_special(path) else "w+b"
        file = standard_output(alone=True) if path == "-" else stack.enter_context(open(path, mode))  # noqa: SIM115
        return stack.enter_context(sink_on(file, path, form))

    return Recorder(open_sink)


@click.command(cls=HelpfulCommand, example="streambb receive 5004 --output heard.wav --duration 1")
@click.argument("address", type=lambda text: host_and_port(text, LOOPBACK), metavar="[HOST:]PORT")
@click.option("--output", metavar="FILE", help="Save the sound as .wav, .flac or .sbb, instead of playing it.")
@click.option(
    "--duration", type=options.finite(), metavar="SECONDS", help="Stop after this long.  [default: until Ctrl-C]"
)
@click.option("--delay-ms", type=_DELAY, default=40, metavar="MS", help="The least delay of the jitter buffer.")
@click.option(
    "--max-delay-ms",
    type=_DELAY,
    metavar="MS",
    help=f"The most; the same value keeps it fixed.  [default: {USUAL_MAX_DELAY_MS}]",
)
@click.option(
    "--output-device", metavar="NAME", help="An output's number, or part of its name.  [default: the system's]"
)
@click.option(
    "--buffer-ms",
    type=click.FloatRange(0, 500, min_open=True),
    metavar="MS",
    help="The device's buffer.  [default: the least that suits it]",
)
@options.force
def receive(
    address: tuple[str, int],
    output: str | None,
    duration: float | None,
    delay_ms: float,
    max_delay_ms: float | None,
    output_device: str | None,
    buffer_ms: float | None,
    force: bool,
) -> int:
    """Play or save what `streambb send` sends.

    It listens on 127.0.0.1 unless you give a HOST, such as 0.0.0.0. It keeps to one sender until that falls silent.
    Nothing is encrypted or authenticated, so anyone who can reach the port can play sound to you.
    """
    most = max(USUAL_MAX_DELAY_MS, delay_ms) if max_delay_ms is None else max_delay_ms
    if not delay_ms <= most:
        raise click.UsageError("--max-delay-ms must be at least --delay-ms")
    if output and (output_device or buffer_ms):
        raise click.UsageError("--output saves the sound instead of playing it, so it takes no options for a device")
    make_receiver = functools.partial(Receiver, delay_ms=delay_ms, max_delay_ms=most if most > delay_ms else None)
    with ExitStack() as stack:
        sound: Output = _recorder(stack, output, force) if output else Speaker(stack, output_device, buffer_ms)
        link, stopped = stack.enter_context(open_socket(*address, listening=True)), threading.Event()
        stop_on_signals(stopped.set, stack)
        say(f"listening on {shown(link.getsockname())}; {NOT_ENCRYPTED}")
        if isinstance(sound, Speaker) and not sound.latency_known:
            say(UNKNOWN_BUFFER)
        display, until = _Display(stack, "no sender is heard"), time.monotonic() + (duration or math.inf)
        listener = Listener(link, make_receiver, sound, display.tell)
        while not stopped.is_set() and time.monotonic() < until:
            listener.turn()
            display.show(listener.figures)
        warnings = sound.finish()
    ignored = f"; {listener.ignored} other datagram(s) were ignored" if listener.ignored else ""
    say(display.summary(listener.figures) + ignored if listener.calls else f"warning: no sender was heard{ignored}")
    for warning in warnings:
        say(f"warning: {warning}")
    return 0
