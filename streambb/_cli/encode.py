"""`streambb encode`."""

import dataclasses
import itertools
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click
import numpy as np

from streambb._codec.bitstream.header import MAX_CHANNELS
from streambb._codec.encoding.scales import checked_bounds
from streambb._codec.encoding.settings import HIGHEST_AUDIO_RATE
from streambb._codec.encoding.ultrasound import AUDIBLE_HZ, UltrasoundMeter
from streambb._core.pipes import is_regular
from streambb._engine.types import Floats
from streambb._files import Form, ReadOptions, open_source, sink_on, whole_or_nothing
from streambb._files.audio.pcm import INTEGER_BITS
from streambb._files.spool import Spool

from . import options
from .files import Files
from .help import HelpfulCommand
from .report import Advance, Report, tracked
from .task import Task

OPENING_SECONDS = 2  # read before the mode is chosen; the encoder looks that far ahead anyway
_INAUDIBLE = f"above {AUDIBLE_HZ // 1000} kHz"


def _bounds(text: str) -> list[float]:
    if re.fullmatch(r"0,\d+", text):
        raise ValueError(f"write {text.replace(',', '.')} for one bound, or 0.0,{text[2:]} for two")
    try:
        return checked_bounds([float(each) for each in text.split(",")], text.count(",") + 1)
    except ValueError:
        raise ValueError("give a number from 0 up, or one a channel, such as 0.5,1e-6") from None


class _CodeAgain(Exception):
    """The start of the file was misleading, and the whole file needs this other mode."""


def _metered(blocks: Iterator[Floats], meter: UltrasoundMeter) -> Iterator[Floats]:
    for block in blocks:
        meter.add(block)
        yield block


def _without_gaps(blocks: Iterator[Floats]) -> Iterator[Floats]:
    for block in blocks:
        if not np.isfinite(block).all():
            raise ValueError("values are missing, and this mode cannot keep a gap; give --max-error")
        yield block


def _read_ahead(blocks: Iterator[Floats], frames: float) -> Iterator[Floats]:
    opening = []
    while frames > 0 and (block := next(blocks, None)) is not None:
        opening.append(block)
        frames -= len(block)
    return itertools.chain(opening, blocks)


def _fits_24_bits(form: Form) -> bool:
    return INTEGER_BITS.get(form.subtype, 32) <= 24


@dataclasses.dataclass(frozen=True)
class Encode(Task):
    read: ReadOptions
    force: bool
    snr: float | None
    bounds: tuple[float, ...]
    settings: dict[str, Any]

    def __call__(self, path: str, output: str, advance: Advance) -> Report:
        if Path(output).suffix.lower() in (
            ".wav",
            ".flac",
            ".mp3",
            ".ogg",
            ".opus",
            ".csv",
            ".txt",
            ".npy",
            ".edf",
            ".bdf",
        ):
            raise ValueError(f"encode writes .sbb streams, and {output} is named as something else")
        try:
            return self._code(path, output, advance)
        except _CodeAgain as again:
            return self._code(path, output, advance, again.args[0])

    def _code(self, path: str, output: str, advance: Advance, mode: dict[str, Any] | None = None) -> Report:
        with open_source(path, dataclasses.replace(self.read, whole=True)) as source, ExitStack() as stack:
            form, snr, notes = source.form, self.snr, list[str]()
            settings: dict[str, Any] = {**self.settings, "threads": self.threads}
            on_average = snr or settings["bitrate"] is not None or settings["step"]
            free = not (on_average or self.bounds or settings["lossless"] or form.measurement)
            if form.channels > MAX_CHANNELS and (on_average or free):
                raise ValueError(
                    f"it has {form.channels} channels, and this mode takes {MAX_CHANNELS}; "
                    "--lossless and --max-error take more, or --column picks some"
                )
            file = stack.enter_context(whole_or_nothing(output, self.force))
            blocks, meter = tracked(source, advance, gaps=True), UltrasoundMeter(form.rate, form.channels)
            if (on_average and form.measurement) or (source.is_bounded and not (form.measurement or self.bounds)):
                blocks = _without_gaps(blocks)
            if form.measurement or snr:
                again = _Replay(blocks, form.channels, advance)
                blocks = again()
            if snr:
                from streambb._codec.snr import options_for_snr

                settings, miss = options_for_snr(again, form.rate, form.channels, snr, settings)
                notes = [miss] * bool(miss)
            if form.measurement:
                from .bounds import completed_form, measurement_settings  # late, since sound needs no table reader

                if on_average:
                    form = completed_form(source, again(), [None] * form.channels)
                else:
                    chosen, form, notes = measurement_settings(source, again, self.bounds, settings["lossless"])
                    settings |= chosen | {"lossless": False}
            elif self.bounds:
                from .bounds import sound_scales

                scales, notes = sound_scales(form, self.bounds)
                settings = settings | {"max_error": scales}
            if free or settings["bitrate"]:
                blocks = _metered(blocks, meter)
            if free and mode is None and settings["latency_ms"] is None and form.rate > 2 * AUDIBLE_HZ:
                blocks = _read_ahead(blocks, OPENING_SECONDS * form.rate)
                opening_mode = meter.surviving_mode(_fits_24_bits(form))
            else:
                opening_mode = mode or {}
            with sink_on(file, output, form, source.metadata, settings | opening_mode) as sink:
                for block in blocks:
                    sink.write(block)
            can_repeat = os.path.isfile(path) and path != "-" and output != "-" and is_regular(file)
            whole_mode = meter.surviving_mode(_fits_24_bits(form)) if free else {}
            if mode is None and can_repeat and bool(whole_mode) != bool(opening_mode):
                raise _CodeAgain(whole_mode)
        return Report.on(source, *notes, *_on_ultrasound(meter, form.rate, free, opening_mode), *sink.warnings)


class _Replay:
    """Reads the blocks to their end, and gives them again as often as it is called."""

    def __init__(self, blocks: Iterator[Floats], channels: int, advance: Advance) -> None:
        self._spool, self._advance = Spool(channels), advance
        for block in blocks:
            self._spool.add(block)

    def __call__(self) -> Iterator[Floats]:
        done = 0
        for block in self._spool:
            yield block
            self._advance(done := done + len(block), self._spool.frames)


def _on_ultrasound(meter: UltrasoundMeter, rate: float, free: bool, mode: dict[str, Any]) -> list[str]:
    if mode:
        how = "losslessly" if "lossless" in mode else "as a waveform"
        return [f"the sound lies mostly {_INAUDIBLE}, so it is coded {how}"]
    if (share := meter.share) <= meter.notable:
        return []
    fate = "kept only roughly" if free and rate > HIGHEST_AUDIO_RATE else "cut"
    return [f"{100 * share:.0f} % of the energy lies {_INAUDIBLE}, and is {fate}; --lossless or --snr keeps it"]


@click.command(cls=HelpfulCommand, example="streambb encode recording.flac small.sbb --bitrate 64k")
@click.option(
    "--bitrate",
    type=options.bitrate,
    metavar="RATE",
    help="For listening: bits per second, such as 24k.  [default: 64k for mono and 96k for stereo; less under 32 kHz]",
)
@click.option("--step", type=options.POSITIVE, metavar="STEP", help="For the least error: the quantiser's step.")
@click.option("--snr", type=options.POSITIVE, metavar="DB", help="The same, with the step found for this SNR.")
@click.option(
    "--max-error",
    type=_bounds,
    multiple=True,
    metavar="BOUND",
    help="The largest error of any sample. One bound, or one per channel: 0.5,1e-6.",
)
@click.option("--lossless", is_flag=True, help="Keep 8, 16 or 24-bit sound, a table or an array exactly.")
@options.preset
@options.latency_ms
@options.files("INPUT OUTPUT")
def encode(
    files: Files, read: ReadOptions, snr: float | None, max_error: tuple[list[float], ...], **settings: Any
) -> int:
    """Code a recording as a .sbb stream.

    With no mode, sound gets a bit rate for listening, and a table comes back as it was printed.
    """
    bounds = tuple(itertools.chain(*max_error))
    if sum(map(bool, (snr, bounds, settings["step"], settings["lossless"], settings["bitrate"] is not None))) > 1:
        raise click.UsageError(
            "--bitrate, --step, --snr, --max-error and --lossless choose different modes; give one of them"
        )
    return files.run(Encode(read, files.force, snr, bounds, settings), ".sbb")
