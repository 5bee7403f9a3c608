"""AIFF, CAF, Wave64, AU and the rest of libsndfile's formats: their chunks, and whether all the samples came."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from typing import IO, cast

from streambb._engine.types import Floats

from ..metadata import Block, Metadata
from ..metadata.chunks import ANNOTATION
from ..metadata.model import MAX_BLOCKS
from ..source import Damage, Form, Source
from . import ffmpeg, libsndfile, pcm, speakers, wav, wav_reading
from .spans import read_at, size_of, splice

_WRITTEN_TO_A_PIPE = {2**32 - 1, 2**31 - 1, 0x7FFFF000, 0x7F000008}  # sizes that stand for "unknown"
_W64_TAIL = bytes.fromhex("f3acd3118cd100c04f8edb8a").decode("latin-1")


@dataclass(frozen=True)
class _Syntax:
    magic: bytes
    first: int  # the offset of the first chunk
    head: struct.Struct  # a name and a size
    counted: int  # bytes of the head that its size includes
    alignment: int
    samples: str
    speakers: str
    structural: tuple[str, ...]  # other chunks that describe how these very samples are stored

    def chunk(self, name: str, data: bytes) -> bytes:
        head = self.head.pack(name.encode("latin-1", "replace"), len(data) + self.counted)
        return head + data + bytes(-len(data) % self.alignment)


_W64_OWN = tuple(name + _W64_TAIL for name in ("data", "fmt ", "fact", "junk", "levl"))
_RIFF = _Syntax(b"RIFF", 12, struct.Struct("<4sI"), 0, 2, "data", "fmt ", ())
_SYNTAXES = {
    "AIFF": _Syntax(b"FORM", 12, struct.Struct(">4sI"), 0, 2, "SSND", "CHAN", ("COMM", "FVER", "PEAK", "FLLR", "wave")),
    "CAF": _Syntax(b"caff", 8, struct.Struct(">4sq"), 0, 1, "data", "chan", ("desc", "free", "pakt", "kuki", "peak")),
    "W64": _Syntax(b"riff", 40, struct.Struct("<16sQ"), 24, 8, _W64_OWN[0], _W64_OWN[1], _W64_OWN[2:]),
}


def _chunks(file: IO[bytes], syntax: _Syntax) -> Iterator[tuple[str, range]]:
    """Each one's name and body, as far as they look like chunks."""
    offset, end = syntax.first, size_of(file)
    for _ in range(MAX_BLOCKS):
        if offset + syntax.head.size > end:
            return
        label, size = syntax.head.unpack(read_at(file, offset, syntax.head.size))
        name, start = label.decode("latin-1"), offset + syntax.head.size
        stop = end if size == -1 else start + size - syntax.counted  # CAF's way to say "all the rest"
        if stop < start or (stop > end and name != syntax.samples) or not (len(name) > 4 or name.isprintable()):
            return
        yield name, range(start, min(stop, end))
        offset = stop + -(stop - start) % syntax.alignment


class Survey:
    """What the chunks say, apart from the samples."""

    def __init__(self, file: IO[bytes]) -> None:
        head = read_at(file, 0, 24)
        kind = next((kind for kind, syntax in _SYNTAXES.items() if head.startswith(syntax.magic)), "")
        self.metadata, self.stray, self.samples = Metadata(kind), 0, range(0)
        self._speakers: bytes | None = None
        if kind:
            self._walk(file, _SYNTAXES[kind])
        elif head.startswith(b".snd") and len(head) == 24:
            start, size = struct.unpack_from(">II", head, 4)
            self.metadata.kind, self.stray = "AU", max(size_of(file) - start - size, 0)
            self.samples = range(start, min(start + size, size_of(file)))
            if read_at(file, 24, 1).strip(b"\0") and 24 < start <= size_of(file):
                file.seek(24)
                self.metadata.read(ANNOTATION, file, start - 24)

    def _walk(self, file: IO[bytes], syntax: _Syntax) -> None:
        end, trailing = syntax.first, False
        for name, body in _chunks(file, syntax):
            end = body.stop
            if name == syntax.samples:
                trailing, self.samples = True, body
            elif name == syntax.speakers:
                self._speakers = read_at(file, body.start, min(len(body), 2**12))
            elif name not in syntax.structural:
                self.metadata.read(name, file, len(body), trailing)
        self.stray = size_of(file) - end

    def plain_form(self) -> Form | None:
        """Of Wave64 with plain samples, which libsndfile misreads when they are floats with a speaker layout."""
        if self.metadata.kind != "W64" or len(self._speakers or b"") < 16 or self.stray >= wav_reading.STRAY_BYTES:
            return None
        form, _ = wav.described(self._speakers or b"", "<")
        return form if form.subtype else None

    def layout(self, channels: int) -> str:
        """Empty if it states none. One that no mask can state is kept as a block."""
        kind, chunk = self.metadata.kind, self._speakers
        if chunk is None or kind == "W64":
            return ""
        if (layout := speakers.core_audio_layout(chunk, channels)) is None:
            self.metadata.blocks.append(Block(_SYNTAXES[kind].speakers, chunk))
        return layout or ""


def _cut_off(sound: libsndfile.Sound) -> bool:
    """Warns if the file is cut off. libsndfile shortens such a file silently, and says so only in its log."""
    claims = re.findall(r"(?m)^ *(?:data|SSND|Data Size|riff)\D*(\d+) \(should be (\d+)", sound.log)
    return any(int(found) < int(claimed) and int(claimed) not in _WRITTEN_TO_A_PIPE for claimed, found in claims)


def _read_plain_w64(file: IO[bytes], survey: Survey, form: Form) -> Source:
    frame, warnings = pcm.WIDTHS[form.subtype] * form.channels, list[str]()
    promised = int.from_bytes(read_at(file, survey.samples.start - 8, 8), "little") - _SYNTAXES["W64"].counted
    size = promised // frame * frame if promised < 2**62 else len(survey.samples)  # written to a pipe
    blocks = pcm.read_blocks(cast(BufferedIOBase, file), form.subtype, "<", form.channels, size, warnings)
    return Source(form, len(survey.samples) // frame, blocks, warnings, survey.metadata)


def read_chunked(file: IO[bytes], survey: Survey) -> Source | None:
    """None if libsndfile does not know the format."""
    if (form := survey.plain_form()) and survey.samples:
        return _read_plain_w64(file, survey, form)
    if (sound := libsndfile.probe(file)) is None or sound.format in ("FLAC", "OGG"):
        return None
    # libsndfile only guesses the length of MP3, and reads the headers of VOC's blocks as samples.
    if (sound.format == "MP3" and survey.metadata.kind != "MP3") or (sound.format == "VOC" and ffmpeg.installed()):
        return None
    is_alac, width = "alac" in sound.log, (pcm.WIDTHS | {"ULAW": 1, "ALAW": 1}).get(sound.subtype)
    layout = speakers.ALAC.get(sound.channels, "") if is_alac else survey.layout(sound.channels)
    given = (sound.frames or 0) * sound.channels * width if width and not is_alac else len(survey.samples)
    unread = min(survey.stray, survey.stray + len(survey.samples) - given)  # libsndfile mends some headers itself
    if unread >= wav_reading.STRAY_BYTES or (not sound.frames and (unread > 8 or len(survey.samples) > 8)):
        raise ValueError(
            f"its header accounts for {sound.frames or 0} frames, but more follows; it was probably never finished. "
            "--raw would read all of it."
        )
    warnings: list[str] = []

    def blocks() -> Iterator[Floats]:
        outcome = yield from libsndfile.decoded(file, order=speakers.order_of(layout))
        if outcome.error and not outcome.frames:
            raise ValueError(f"its samples are damaged: {outcome.error}")
        if outcome.error or outcome.frames < (sound.frames or 0) or _cut_off(sound):
            message = f"cut off or damaged: read its first {outcome.frames} frames"
            warnings.append(message if width and not is_alac and not outcome.error else Damage(message))

    mask = speakers.stated(speakers.mask_of(layout), sound.channels)
    return Source(
        Form(sound.rate, sound.channels, sound.subtype, speakers=mask),
        sound.frames,
        blocks(),
        warnings,
        survey.metadata,
    )


def uncount_pad(file: IO[bytes], form: Form, frames: int) -> None:
    """libsndfile writes the pad byte of an odd AIFF file as if it were a sample."""
    size = frames * form.channels * pcm.WIDTHS.get(form.subtype, 1)
    if size % 2:
        bodies = dict(_chunks(file, _SYNTAXES["AIFF"]))
        splice(file, bodies["COMM"][2:6], frames.to_bytes(4))
        splice(file, range(bodies["SSND"].start - 4, bodies["SSND"].start), (8 + size).to_bytes(4))


def embed(file: IO[bytes], blocks: list[Block], form: Form) -> None:
    head = read_at(file, 0, 4)
    if head == b".snd":
        if text := b"".join(block.data for block in blocks if block.name == ANNOTATION).rstrip(b"\0"):
            text += bytes(8 - len(text) % 8)
            splice(file, range(24, int.from_bytes(read_at(file, 4, 4))), text)
            splice(file, range(4, 8), (24 + len(text)).to_bytes(4))
        return
    kind, syntax = next(each for each in (*_SYNTAXES.items(), ("WAV", _RIFF)) if each[1].magic == head)
    if not (blocks or form.speakers):
        return
    bodies = dict(_chunks(file, syntax))
    if form.speakers and kind in ("AIFF", "CAF"):
        blocks = [Block(syntax.speakers, speakers.core_audio_chunk(form.speakers)), *blocks]
    # Chunks go before the samples, where a reader that cannot seek finds them too.
    fitting = [block for block in blocks if len(block.name) == len(syntax.samples)]
    start = bodies[syntax.samples].start - syntax.head.size
    splice(file, range(start, start), b"".join(syntax.chunk(name, data) for name, data, _ in fitting))
    if kind == "W64":
        if form.speakers and form.subtype in pcm.WIDTHS:
            body = bodies[syntax.speakers]
            old = range(body.start - syntax.head.size, body.stop + -len(body) % 8)
            splice(file, old, syntax.chunk(syntax.speakers, wav.format_chunk(form, form.subtype)))
        splice(file, range(16, 24), size_of(file).to_bytes(8, "little"))
    elif kind != "CAF":
        if size_of(file) - 8 > wav.RIFF_LIMIT:
            raise ValueError(f"{kind} cannot hold more than 4 GiB of these samples; use .caf")
        splice(file, range(4, 8), (size_of(file) - 8).to_bytes(4, "big" if kind == "AIFF" else "little"))
