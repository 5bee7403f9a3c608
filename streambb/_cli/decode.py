"""`streambb decode`."""

import dataclasses
from collections.abc import Callable
from io import BufferedIOBase

import click

from streambb._files import Form, Source, open_sink
from streambb._files.audio.containers import CONTAINERS
from streambb._files.audio.pcm import INTEGER_BITS
from streambb._files.coded import read_coded
from streambb._files.packets import RECOGNISED_AFTER, holds_packets, read_packets
from streambb._files.reading import open_bytes
from streambb._files.writing import check_writable, suffix_of

from . import options
from .files import Files
from .help import FILE_SECTIONS, HelpfulCommand
from .report import Advance, Report, tracked
from .task import Task

SUBTYPES = {"8": "PCM_U8", "16": "PCM_16", "24": "PCM_24", "32": "PCM_32", "float": "FLOAT", "double": "DOUBLE"}


@dataclasses.dataclass(frozen=True)
class Decode(Task):
    force: bool
    subtype: str | None
    start: float = 0.0
    duration: float | None = None
    columns: tuple[str, ...] = ()

    def __call__(self, path: str, output: str, advance: Advance) -> Report:
        with open_bytes(path) as file:
            source = self._excerpt(file, (later := list[Form]()).append)
            source = source.picking(self.columns) if self.columns else source
            own, restored = source.form.subtype, "" if self.subtype else source.form.integers
            form = dataclasses.replace(source.form, subtype=self.subtype or own, restored=restored)
            check_writable(output, form, exact=self.subtype is not None)
            notes = [f"{output} rounds the samples again, so their error may pass the bound"]
            notes *= source.is_bounded and _rounds(output, form, own)
            with open_sink(output, form, self.force, source.metadata) as sink:
                for block in tracked(source, advance, gaps=True):
                    if later:
                        part = later.pop().picking(self.columns)[0] if self.columns else later.pop()
                        sink.continue_with(part)
                        if not self.subtype and part.subtype != own and _rounds(output, form, part.subtype):
                            notes.append(f"a later stream in it has more bits than {output}; give --bits")
                    sink.write(block)
        return Report.on(source, *sink.warnings, *dict.fromkeys(notes))

    def _excerpt(self, file: BufferedIOBase, on_part: Callable[[Form], None]) -> Source:
        if not holds_packets(seen := file.read(RECOGNISED_AFTER)):
            return read_coded(file, seen, None, self.start, self.duration, self.threads, on_part)
        source = read_packets(file, seen)
        source = source.after(round(self.start * source.form.rate)) if self.start else source
        return source if self.duration is None else source.first(round(self.duration * source.form.rate))


def _rounds(output: str, form: Form, own: str) -> bool:
    """Whether this output cannot hold every sample of the stream's `own` format."""
    container = CONTAINERS.get(suffix_of(output))
    stored = container.subtype_for(form.subtype) if container else form.subtype if suffix_of(output) == ".npy" else own
    if stored in (own, "DOUBLE"):
        return False
    return own not in INTEGER_BITS or INTEGER_BITS.get(stored, 24 * (stored == "FLOAT")) < INTEGER_BITS[own]


@click.command(
    cls=HelpfulCommand,
    example="streambb decode recording.sbb decoded.wav",
    sections={"Many files": FILE_SECTIONS["Many files"]},
)
@click.option("--bits", type=click.Choice(list(SUBTYPES)), help="The sample format.  [default: the original's]")
@options.start
@click.option("--duration", type=options.finite(), metavar="SECONDS", help="Decode only this much.  [default: all]")
@options.column
@options.files("INPUT OUTPUT", readable=False)
def decode(files: Files, bits: str | None, start: float, duration: float | None, column: tuple[str, ...]) -> int:
    """Decode a .sbb stream or a file of packets. Damage is concealed, and the exit status is then 3."""
    return files.run(Decode(files.force, SUBTYPES.get(bits or ""), start, duration, column), ".wav")
