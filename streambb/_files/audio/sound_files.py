"""Chooses the decoder of a sound file that is neither plain WAV nor .sbb: libsndfile if it can, or else ffmpeg."""

import dataclasses
import io
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

from streambb._engine.types import Floats

from ..metadata import Metadata
from ..source import Damage, Source
from . import chunked, ffmpeg, flac, flac_frames, libsndfile, mp3, ogg, wav_reading
from .ffprobe import Probe
from .spans import read_at

_UNKNOWN = "it is damaged, or not audio in a known format. {}For raw samples, give --raw, --rate and --channels."


def _through_ffmpeg(path: str, kind: str, stack: ExitStack, probe: Probe | None = None) -> Source:
    if not ffmpeg.installed():
        raise ValueError(f"this {kind} file needs ffmpeg. Install ffmpeg, or convert the file to WAV or FLAC.")
    probe = probe or Probe(path)
    if probe.streams and not probe.tracks:
        raise ValueError(f"this {kind} file holds no audio")
    return ffmpeg.read_through_ffmpeg(probe, kind, stack)


def _read_flac(file: IO[bytes], start: int, path: str, stack: ExitStack) -> Source:
    if source := flac.read_flac(file, start):
        return source
    stream = flac.Stream(file, start)
    try:
        source = _through_ffmpeg(path, f"{stream.format.bits}-bit FLAC", stack)
    except ValueError as error:
        if stream.format.bits < 32:
            raise
        raise ValueError(
            "32-bit FLAC needs ffmpeg 6 or later. Install that, or convert the file with flac -d."
        ) from error
    return dataclasses.replace(source, metadata=stream.metadata)


def _read_mp3(
    file: IO[bytes], start: int, tags: Metadata, path: str, stack: ExitStack, end: int | None = None
) -> Source | None:
    source = mp3.read_mp3(file, start, tags, end)
    if source is None or libsndfile.knows("MP3"):
        return source
    if not ffmpeg.installed():
        raise ValueError(f"this MP3 file needs ffmpeg, since {libsndfile.lacks('MP3')}. Install either.")
    decoded = _through_ffmpeg(path, "MP3", stack)

    def blocks(missing: int) -> Iterator[Floats]:
        # Our own walk through the frames judges the damage, since ffmpeg takes a tag between joined parts for some.
        for block in decoded:
            missing -= len(block)
            yield block
        if missing > mp3.MOST_TRIMMED and not source.warnings:
            source.warnings.append(Damage(f"damaged: ffmpeg could not decode {missing} of its frames"))

    return dataclasses.replace(source, _blocks=blocks(source.frames or 0))


def read_known(
    file: IO[bytes], start: int, tags: Metadata, header: wav_reading.Header | None, path: str, stack: ExitStack
) -> Source | None:
    """The sound begins at `start`, after the ID3 `tags`. `header` is a compressed WAV file's."""
    head = read_at(file, start, 12)
    source: Source | None
    if head.startswith(flac_frames.MAGIC):
        source = _read_flac(file, start, path, stack)
        flac.adopt_id3(file, source.metadata, tags.blocks)
        return source
    if head.startswith(ogg.MAGIC):
        chain = ogg.Chain(file, start)
        if (source := ogg.read_ogg(file, chain)) is None:
            source = _through_ffmpeg(path, "Ogg", stack)
            source.warnings += chain.warnings
            if chain.links and (blocks := chain.links[0].flac_header()):  # ffmpeg does not show its pictures
                source.metadata = flac.Stream(io.BytesIO(blocks)).metadata
        source.metadata.unread += ["the ID3 tag"] * bool(tags.blocks)
        return source
    if mp3.starts_at(file, start) and (source := _read_mp3(file, start, tags, path, stack)):
        return source
    survey = chunked.Survey(file)
    if header:
        survey.metadata, trouble = header.metadata, list[str]()
        file.seek(header.length + header.size)
        wav_reading.read_trailer(header, file, trouble)
        survey.stray = wav_reading.STRAY_BYTES * len(trouble)
        if mp3.starts_at(file, header.length) and not trouble:
            return _read_mp3(file, header.length, header.metadata, path, stack, header.length + header.size)
    if mp3.is_free_format(head):
        survey.metadata = dataclasses.replace(tags, kind="MP3")
    elif tags.blocks and not header:
        survey.metadata.unread.append("the ID3 tag")
    source = chunked.read_chunked(file, survey)
    if source is None and (kind := "MP3" if mp3.is_free_format(head) else ffmpeg.kind_of(head)):
        source = _through_ffmpeg(path, kind, stack)
        if survey.metadata.kind:
            source = dataclasses.replace(source, metadata=survey.metadata)
    if source and header and header.form.speakers:
        source = dataclasses.replace(source, form=dataclasses.replace(source.form, speakers=header.form.speakers))
    return source


def read_video(path: str, stack: ExitStack) -> Source | None:
    """The sound on the picture's own clock; None if there is no picture."""
    probe = Probe(path)
    if not (probe.videos and probe.tracks and ffmpeg.installed()):
        return None
    return ffmpeg.read_through_ffmpeg(probe, "video", stack, timed=True)


def read_unknown(file: IO[bytes], start: int, tags: Metadata, path: str, stack: ExitStack) -> Source:
    """Whatever ffmpeg finds sound in."""
    if not ffmpeg.installed():
        if tags.blocks and (source := _read_mp3(file, start, tags, path, stack)):
            return source
        raise ValueError(_UNKNOWN.format("With ffmpeg installed, more formats can be read. "))
    probe = Probe(path)
    if probe.format == "mp3" and (source := _read_mp3(file, start, tags, path, stack)):
        return source  # it starts in the middle of a frame
    try:
        return _through_ffmpeg(path, probe.format, stack, probe)
    except ValueError as error:
        raise ValueError(_UNKNOWN.format("")) from error
