"""What the live commands share: the options that choose a microphone, and its session."""

import dataclasses
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from streambb import live as engine
from streambb._core.pipes import silence
from streambb._core.segment import Segment
from streambb._denoising import Denoiser
from streambb._engine.types import Floats
from streambb._files import Form, ReadOptions, Source
from streambb.live._inputs import open_recording

from . import options, virtual_microphone as virtual
from .noise_sample import read_noise
from .report import Report, describe, say
from .search_options import SearchOptions

RECORDABLE = (".wav", ".flac", ".sbb")
FEEDBACK = "use headphones: a speaker would feed back into the microphone"
Session = engine.Listener | engine.Passthrough


def check_recordable(path: str | None, flag: str = "--record") -> None:
    if path not in (None, "-") and Path(path or "").suffix.lower() not in RECORDABLE:
        raise click.UsageError(f"{flag} takes a name that ends in {', '.join(RECORDABLE)}")


@dataclasses.dataclass(frozen=True)
class MicrophoneOptions:
    device: str | None
    recording: str | None
    rate: float | None
    channels: int | None
    channel: int | None
    duration: float | None
    latency_ms: float | None
    buffer_ms: float | None
    preset: str
    denoise: bool
    voice: bool
    output_device: str | None
    virtual_microphone: bool
    reduction_db: float | None
    noise: str | None
    hum: bool | None

    def __post_init__(self) -> None:
        if self.virtual_microphone and self.output_device is not None:
            raise click.UsageError("--virtual-microphone and --output-device both say where the sound goes; give one")
        if not self.cleans and (self.reduction_db, self.noise, self.hum) != (None, None, None):
            raise click.UsageError("--reduction-db, --noise and --hum need --denoise")

    @property
    def cleans(self) -> bool:
        return self.denoise or self.voice or self.virtual_microphone

    @property
    def bound_ms(self) -> float:
        return self.latency_ms or (32 if self.cleans else 100)

    @property
    def search(self) -> SearchOptions:
        if self.cleans:
            return SearchOptions("fast", max(self.bound_ms, 100))
        return SearchOptions(self.preset, self.bound_ms)


def stop_on_signals(stop: Callable[[], None], stack: ExitStack) -> None:
    terminals = [stream for stream in (sys.stdout, sys.stderr) if stream.isatty()]

    def hang_up(*_: object) -> None:
        stop()
        for stream in terminals:  # they have gone, and writing to them would fail
            silence(stream)

    for number in (signal.SIGINT, signal.SIGTERM):
        stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop()))
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        stack.callback(signal.signal, signal.SIGHUP, signal.signal(signal.SIGHUP, hang_up))


def open_named_recording(path: str, rate: float | None, stack: ExitStack) -> Source:
    try:
        return open_recording(path, rate, stack)
    except (ValueError, OSError) as error:
        raise ValueError(f"{path}: {describe(error, path)}") from None


def _fitted(sample: Floats, own_rate: float, rate: float, channels: int) -> Floats:
    """A sample of the noise for this session. Its rate is the device's, which the user seldom knows."""
    import soxr

    sample = sample if own_rate == rate else soxr.resample(sample, own_rate, rate)
    return sample if sample.shape[1] == channels else sample[:, :1]


class Microphone:
    """An open session. Until the `stack` closes, a signal stops it in good order."""

    session: Session
    interrupted = False

    def __init__(self, given: MicrophoneOptions, stack: ExitStack) -> None:
        self._given, path = given, given.recording
        self._source = open_named_recording(path, given.rate, stack) if path else None
        settings = {name: getattr(given, name) for name in ("device", "rate", "channels", "channel", "duration")}
        settings |= {"recording": self._source} | ({"buffer_ms": given.buffer_ms} if given.buffer_ms else {})
        if given.cleans:
            self.session = self._cleaning(settings, stack)
        else:
            self.session = stack.enter_context(
                engine.listen(latency_ms=given.bound_ms, preset=given.preset, **settings)
            )
            stop_on_signals(self._interrupt, stack)
        self.session.name = Path(path).name if path else self.session.name
        self.form = Form(self.session.rate, self.session.channels, "PCM_24")  # as it is recorded

    def _cleaning(self, settings: dict[str, Any], stack: ExitStack) -> engine.Passthrough:
        given = self._given
        noise = read_noise(given.noise, ReadOptions()) if given.noise else None
        settings = settings | {"output_device": given.output_device}
        stop_on_signals(self._interrupt, stack)  # from before the virtual microphone is made until it is removed
        if given.virtual_microphone:
            records, rate = given.device is None and given.recording is None, given.rate or virtual.RATE
            channels = given.channels or (self._source.form.channels if self._source else 1)
            settings["output_device"] = stack.enter_context(virtual.virtual_microphone(rate, channels, records))
            if records:
                settings |= {"device": settings["output_device"], "rate": rate}

        def denoiser(rate: float, channels: int) -> Denoiser:
            sample = None if noise is None else _fitted(*noise, rate, channels)
            return Denoiser(
                rate, channels, given.bound_ms, given.reduction_db, sample, voice=given.voice, hum=given.hum
            )

        self.session = session = stack.enter_context(engine.process(denoiser, **settings))
        if given.virtual_microphone and given.device is None:
            session.name = "the microphone"  # and not the name of our own ALSA device
        say(f"choose '{virtual.DESCRIPTION}' in the other program" if given.virtual_microphone else FEEDBACK)
        if self.interrupted:
            session.stop()
        return session

    def _interrupt(self) -> None:
        self.interrupted = True
        if hasattr(self, "session"):
            self.session.stop()

    def blocks(self) -> Iterator[tuple[Floats, Floats, list[Segment]]]:
        """The samples that came in, those that went out, and the segments of the latter."""
        if isinstance(self.session, engine.Listener):
            yield from ((samples, samples, segments) for samples, segments in self.session.blocks())
            return
        analyzer = self._given.search.analyzer(self.session.rate, self.session.channels)
        for heard, cleaned in self.session:
            yield heard, cleaned, analyzer.push(cleaned)
        yield cleaned[:0], cleaned[:0], analyzer.flush()

    def report(self, *warnings: str, quiet: bool = False) -> int:
        """Tells how it went, and returns the exit status. If `quiet`, it speaks only of trouble."""
        status = self.session.status
        overflows = f"{status.overflows} overflows" if status.overflows_known else "overflows unknown"
        trouble = f"{status.dropped} frames dropped, {overflows}, {status.underflows} underflows"
        if self._given.cleans:
            trouble += f"; the delay was {1000 * status.delay:.1f} ms" if status.latency_known else "; delay unknown"
        if not quiet or status.dropped or status.overflows or status.underflows:
            say(f"{status.frames / self.session.rate:.1f} s: {trouble}")
        report = Report.on(self._source, *warnings) if self._source else Report([f"warning: {w}" for w in warnings])
        report.show(self._given.recording or self.session.name)
        return report.status


INPUT_OPTIONS = [
    click.option("--device", metavar="NAME", help="An input's number, or part of its name.  [default: the system's]"),
    click.option("--input", "recording", metavar="FILE", help="Play this file in real time, instead of a device."),
    click.option("--rate", type=options.POSITIVE, metavar="HZ", help="The sample rate.  [default: the input's own]"),
    click.option(
        "--channels", type=click.IntRange(1), metavar="N", help="The channels to take.  [default: 1, or the file's]"
    ),
    click.option("--channel", type=click.IntRange(1), metavar="N", help="The first channel to take.  [default: 1]"),
    click.option(
        "--duration", type=options.POSITIVE, metavar="SECONDS", help="Stop after this long.  [default: until Ctrl-C]"
    ),
]
_OPTIONS = [
    *INPUT_OPTIONS,
    click.option(
        "--latency-ms",
        type=options.POSITIVE,
        metavar="MS",
        help="A hard bound on our delay.  [default: 100, or 32 with --denoise]",
    ),
    click.option(
        "--buffer-ms",
        type=options.POSITIVE,
        metavar="MS",
        help="The device's buffer.  [default: 60; with --denoise, the least that suits it]",
    ),
    options.preset,
    options.sensitivity,
    click.option("--record", metavar="FILE", help="Save the sound as .wav, .flac or .sbb; with --denoise, as cleaned."),
    click.option("--denoise", is_flag=True, help="Play the cleaned sound. Use headphones."),
    click.option(
        "--voice", is_flag=True, help="As --denoise, and favour speech, with RNNoise's help. Needs the voice extra."
    ),
    click.option("--output-device", metavar="NAME", help="Where --denoise plays.  [default: the system's]"),
    click.option(
        "--virtual-microphone",
        is_flag=True,
        help="As --denoise, into a microphone that other programs can choose. Needs PulseAudio or PipeWire.",
    ),
    options.reduction_db,
    click.option("--noise", metavar="FILE", help="A sample of the noise. Without one, the noise is tracked."),
    options.hum,
    options.force,
]
microphone_options = options.gathered("given", MicrophoneOptions, _OPTIONS)
