"""`streambb encode`, `decode` and `info`."""

import dataclasses
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._audio import ReadOptions, Source, open_sink, open_source, whole_or_nothing
from .._audio.coded import CodedWriter, read_coded
from .._audio.reading import open_bytes
from .._audio.source import BLOCK
from .._checks import Floats
from .._codec import Decoder
from .._codec.container import MAGIC
from .._codec.header import MODES, VERSION, WAVEFORM
from .._codec.snr import options_for_snr
from . import options
from .files import Files, attempt
from .report import Advance, Report, tracked

MEASUREMENT_SNR = 60
SUBTYPES = {"8": "PCM_U8", "16": "PCM_16", "24": "PCM_24", "32": "PCM_32", "float": "FLOAT", "double": "DOUBLE"}


def _bitrate(text: str) -> float:
    try:
        return float(text[:-1]) * 1000 if text[-1:] in ("k", "K") else float(text)
    except ValueError:
        raise ValueError("give bits a second, such as 24000 or 24k") from None


@dataclasses.dataclass(frozen=True)
class Encode:
    read: ReadOptions
    force: bool
    snr: float | None
    settings: dict[str, Any]

    def __call__(self, path: str, output: str, advance: Advance) -> Report:
        if Path(output).suffix.lower() in (".wav", ".flac", ".mp3", ".ogg", ".opus", ".csv", ".txt", ".npy"):
            raise ValueError(f"encode writes .sbb streams, and {output} is named as something else")
        with open_source(path, self.read) as source, ExitStack() as stack:
            form, settings, snr, notes = source.form, self.settings, self.snr, []
            if form.measurement and not (snr or any(settings[name] for name in ("bitrate", "step", "lossless"))):
                snr = MEASUREMENT_SNR
                notes.append(f"a measurement is not for listening, so it is coded with --snr {snr}")
            file = stack.enter_context(whole_or_nothing(output, self.force))
            blocks = tracked(source, advance)
            if snr:
                spool = stack.enter_context(tempfile.TemporaryFile())
                for block in blocks:
                    spool.write(block.tobytes())
                total = spool.tell()

                def again() -> Iterator[Floats]:
                    spool.seek(0)
                    while data := spool.read(8 * BLOCK * form.channels):
                        yield np.frombuffer(data).reshape(-1, form.channels)
                        advance(spool.tell(), total)

                settings, blocks = options_for_snr(again, form.rate, form.channels, snr, settings), again()
            writer = CodedWriter(file, form, settings)
            for block in blocks:
                writer.write(block)
            writer.close()
        return Report.on(source, *notes)


def _open_stream(path: str, decoder: Decoder, stack: ExitStack) -> Source:
    file = stack.enter_context(open_bytes(path))
    return read_coded(file, file.read(len(MAGIC)), decoder)


@dataclasses.dataclass(frozen=True)
class Decode:
    force: bool
    subtype: str | None

    def __call__(self, path: str, output: str, advance: Advance) -> Report:
        with ExitStack() as stack:
            source = _open_stream(path, Decoder(), stack)
            form = dataclasses.replace(source.form, subtype=self.subtype or source.form.subtype)
            sink = stack.enter_context(open_sink(output, form, self.force))
            for block in tracked(source, advance):
                sink.write(block)
        return Report.on(source, *sink.warnings)


def _describe(path: str, _: str, advance: Advance) -> Report:
    with ExitStack() as stack:
        decoder = Decoder()
        source = _open_stream(path, decoder, stack)
        frames = sum(map(len, source))
    header, size = decoder._unpacker.header, decoder._unpacker.received
    assert header is not None
    lines = {
        "format": f".sbb version {VERSION}",
        "mode": MODES[header.mode] + f", step {header.step:g}" * (header.mode == WAVEFORM),
        "sample rate": f"{header.rate:g} Hz",
        "channels": header.channels,
        "length": f"{frames} frames, {frames / header.rate:.3f} s",
        "size": f"{size} bytes" + (f", {8 * size * header.rate / frames / 1000:.1f} kbit/s" if frames else ""),
        "windows": f"{header.lengths[0]} to {header.lengths[-1]} samples, {header.profile} profile",
        "decoder memory": f"{decoder.memory} bytes",
    }
    return Report.on(source, text="\n".join(f"{name:<16}{value}" for name, value in lines.items()))


@click.command()
@click.option("--bitrate", type=_bitrate, metavar="RATE", help="For listening: bits a second, such as 24k.")
@click.option("--step", type=options.POSITIVE, metavar="STEP", help="For the least error: the quantiser's step.")
@click.option("--snr", type=options.POSITIVE, metavar="DB", help="The same, with the step found for this SNR.")
@click.option("--lossless", is_flag=True, help="Keep 8, 16 or 24-bit samples exactly.")
@options.preset
@options.latency_ms
@options.files("INPUT OUTPUT")
def encode(files: Files, read: ReadOptions, snr: float | None, **settings: Any) -> int:
    """Code a recording as a .sbb stream."""
    if sum(map(bool, (snr, settings["step"], settings["lossless"], settings["bitrate"] is not None))) > 1:
        raise click.UsageError("--bitrate, --step, --snr and --lossless choose different modes; give one of them")
    return files.run(Encode(read, files.force, snr, settings), ".sbb")


@click.command()
@click.option("--bits", type=click.Choice(list(SUBTYPES)), help="The sample format.  [default: the original's]")
@options.files("INPUT OUTPUT", readable=False)
def decode(files: Files, bits: str | None) -> int:
    """Decode a .sbb stream. Damage is concealed, and the exit status is then 3."""
    return files.run(Decode(files.force, SUBTYPES.get(bits or "")), ".wav")


@click.command()
@click.argument("path", metavar="INPUT")
def info(path: str) -> int:
    """Describe a .sbb stream, and check it for damage."""
    report = attempt(_describe, path, "")
    report.show(path)
    return report.status
