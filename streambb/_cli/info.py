"""`streambb info`."""

from collections.abc import Sequence

import click
import numpy as np

from streambb._codec.decoding.decoder import FileDecoder
from streambb._files import ReadOptions, Source, open_source
from streambb._files.audio import speakers
from streambb._files.audio.containers import DEPTHS
from streambb._files.metadata import contents_of
from streambb._files.metadata.model import printable

from . import options
from .formats import seconds_text
from .help import HelpfulCommand
from .report import Advance, Report, tracked
from .task import attempt

LONGEST_VALUE = 200  # characters of a tag that are shown


def _line(name: str, value: object) -> str:
    return f"{printable(name):<15} {printable(' '.join(str(value).splitlines()))}"


def _coding(decoder: FileDecoder) -> Sequence[tuple[str, object]]:
    if (info := decoder.info) is None:
        return ()
    speed = f", {8 * info.size * info.rate / info.frames / 1000:.1f} kbit/s" if info.frames else ""
    bounds = ",".join(f"{bound:g}" for bound in info.max_error) if info.max_error and any(info.max_error) else ""
    return (
        ("format", f".sbb version {info.version}"),
        ("mode", info.mode + (f", step {info.step:g}" if info.step else "") + f", max error {bounds}" * bool(bounds)),
        ("size", f"{info.size} bytes{speed}"),
        ("windows", f"{info.lengths[0]} to {info.lengths[-1]} samples, {info.profile} profile"),
        ("decoder memory", f"{decoder.memory} bytes"),
    )


def _text(source: Source, frames: int, missing: int, decoder: FileDecoder) -> str:
    form, contents, coding = source.form, contents_of(source.metadata), source.coding or _coding(decoder)
    lines = [
        *coding[:2],
        ("sample rate", f"{form.rate:g} Hz"),
        ("channels", f"{form.channels} ({speakers.names_of(form.speakers)})" if form.speakers else form.channels),
        *([] if coding else [("samples", DEPTHS.get(form.subtype, "compressed"))]),
        ("length", f"{frames} frames, {seconds_text(frames / form.rate, 3)}"),
        *([("missing", f"{missing} values")] * bool(missing)),
        *([("columns", ", ".join(map(form.label, range(form.channels))).replace("column ", ""))] * any(form.names)),
        *([("other columns", ", ".join(form.style.other_columns))] if form.style and form.style.other_columns else []),
        *coding[2:],
        *(
            ("description", " ".join(line.split())[:LONGEST_VALUE])
            for line in (form.style.description.splitlines() if form.style else ())
        ),
        *(
            (name.lower(), value[:LONGEST_VALUE] + "..." * (len(value) > LONGEST_VALUE))
            for name, value in contents.tags
        ),
        *(("picture", f"{picture.mime}, {len(picture.data)} bytes") for picture in contents.pictures),
        *(("chapter", f"{seconds_text(start, 3)} {title}") for start, title in contents.chapters),
        *(("also", other) for other in dict.fromkeys(contents.others + source.metadata.unread)),
    ]
    return "\n".join(_line(*line) for line in lines)


@click.command(cls=HelpfulCommand, example="streambb info recording.sbb")
@click.argument("path", metavar="INPUT")
@options.reading
def info(path: str, read: ReadOptions) -> int:
    """Describe a recording, and check it for damage.

    It takes a .sbb stream, a file of packets or any other input, and shows its tags.
    """

    def describe(path: str, _: str, advance: Advance) -> Report:
        with open_source(path, read, decoder := FileDecoder()) as source:
            frames = missing = 0
            for block in tracked(source, advance, gaps=True):
                frames, missing = frames + len(block), missing + int(block.size - np.isfinite(block).sum())
        return Report.on(source, text=_text(source, frames, missing, decoder))

    report = attempt(describe, path, "")
    report.show(path)
    return report.status
