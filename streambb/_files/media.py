"""Writes M4A, MP4, MKV and WebM through ffmpeg, with the picture of the input copied as it is."""

import dataclasses
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, NamedTuple

from streambb._core.atomic import whole_or_nothing
from streambb._core.pipes import is_regular
from streambb._engine.types import Floats

from .audio import ffmpeg
from .audio.ffprobe import Probe, file_input
from .metadata import Metadata, chapters, contents_of
from .metadata.kinds import TECHNICAL
from .source import Form, Source
from .writing import Sink, check_writable, suffix_of

MAX_CHANNELS = 8
_AAC_RATES = (7350, 8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 64_000, 88_200, 96_000)
_OPUS_RATE = 48_000


class _Kind(NamedTuple):
    muxer: str
    codec: str
    bitrate: int  # of each channel; high, since the input has mostly been through a lossy codec already
    video: bool = True
    covers: bool = True


MEDIA = {
    ".m4a": _Kind("ipod", "aac", 128_000, video=False),
    ".mp4": _Kind("mp4", "aac", 128_000),
    ".mkv": _Kind("matroska", "flac", 0, covers=False),
    ".webm": _Kind("webm", "libopus", 96_000, covers=False),
}


def holds_video(path: str) -> bool:
    return suffix_of(path) in MEDIA and MEDIA[suffix_of(path)].video


def _rotation(stream: dict[str, Any]) -> float:
    return sum(each.get("rotation", 0) for each in stream.get("side_data_list", []))


class MediaSink:
    """The sound first goes into a temporary FLAC file, with its tags and cover. ffmpeg then joins that to the rest.

    The sound starts `start` seconds into the `source`. If it has a `duration`, it may end before the source does.
    """

    def __init__(
        self, stack: ExitStack, path: str, form: Form, source: Source, start: float, duration: float | None
    ) -> None:
        self._name, self._suffix, self._form, self._metadata = path, suffix_of(path), form, source.metadata
        self._kind, self._start, self._duration = MEDIA[self._suffix], start, duration
        self._check()
        self._folder = stack.enter_context(tempfile.TemporaryDirectory())
        self._origin = Probe(source.container) if source.container else None
        self._videos = self._origin.videos if self._origin and self._kind.video else []
        self._copied, self._notes = self._what_can_be_copied(), list[str]()
        self._sound, self._frames = os.path.join(self._folder, "sound.flac"), 0
        file = stack.enter_context(open(self._sound, "w+b"))  # noqa: SIM115
        self._file, self._sink = file, self._flac_sink(file)

    def _check(self) -> None:
        form, suffix = self._form, self._suffix
        if not (ffmpeg.installed() and shutil.which("ffprobe")):
            raise ValueError(f"writing {suffix} needs ffmpeg and ffprobe. Install ffmpeg, or write .wav or .flac")
        if form.measurement:
            raise ValueError(f"{suffix} cannot keep the scale of a measurement; write .csv, .txt, .npy or .wav")
        if form.channels > MAX_CHANNELS:
            raise ValueError(f"{suffix} cannot hold {form.channels} channels, only {MAX_CHANNELS}; use .wav")
        if self._kind.codec == "aac" and form.rate not in _AAC_RATES:
            raise ValueError(f"{suffix} cannot hold a rate of {form.rate:g} Hz, only the usual ones; use .mkv or .wav")
        check_writable("sound.flac", form)

    def _flac_sink(self, file: IO[bytes]) -> Sink:
        subtype = self._form.subtype if self._form.subtype in ("PCM_16", "LOSSY") else "PCM_24"
        metadata = self._metadata
        if self._origin:  # ffmpeg takes the rest from there
            blocks = [block for block in metadata.blocks if block.name != chapters.BLOCK]
            metadata = dataclasses.replace(metadata, blocks=blocks, unread=[])
        return Sink(file, "sound.flac", dataclasses.replace(self._form, subtype=subtype), metadata, None)

    def _run(self, arguments: list[str], output: str) -> str:
        """Returns what went wrong, if anything did."""
        command = ["ffmpeg", "-nostdin", "-v", "error", "-y", *arguments, "-f", self._kind.muxer, f"file:{output}"]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        if not done.returncode:
            return ""
        lines = done.stderr.decode(errors="replace").strip().splitlines()
        return re.sub(r"^(\[[^]]*\] *)+", "", "".join(lines[:1])) or f"status {done.returncode}"

    def _what_can_be_copied(self) -> list[dict[str, Any]]:
        """Tries the streams before any work is done. Only the picture is a must."""
        if not (self._origin and self._videos):
            return []
        origin, trial = self._origin, os.path.join(self._folder, "trial")

        def trouble(streams: list[dict[str, Any]]) -> str:
            maps = [word for each in streams for word in ("-map", f"0:{each['index']}")]
            return self._run([*origin.timed_input(), *maps, "-c", "copy", "-frames:v", "1"], trial)

        codec = self._videos[0].get("codec_name", "unknown")
        if trouble(self._videos):
            other = ".mp4" if self._suffix == ".mkv" else ".mkv"
            raise ValueError(f"{self._suffix} cannot hold its {codec} picture as it is; write {other}, or .wav")
        if _rotation(Probe(trial).videos[0]) != _rotation(self._videos[0]):
            raise ValueError(f"{self._suffix} would lose the rotation of its picture; write .mp4")
        copied = list(self._videos)
        for kind in ("subtitle", "attachment"):
            more = [each for each in origin.streams if each.get("codec_type") == kind]
            copied += more if more and not trouble(copied + more) else []
        return copied

    def write(self, samples: Floats) -> None:
        self._frames += len(samples)
        self._sink.write(samples)

    def _arguments(self) -> list[str]:
        kind, origin, form = self._kind, self._origin, self._form
        whole = not self._start and self._duration is None
        inputs, maps = file_input(self._sound), list[str]()
        if origin:
            inputs += origin.timed_input(self._start)
            maps = [word for each in self._copied for word in ("-map", f"1:{each['index']}")]
            maps += ["-map_metadata", "1", "-map_chapters", "1" if whole else "-1"]
            maps += ["-map_metadata:s:a", f"1:s:{origin.track['index']}"]
            for name in ("DURATION", "ENCODER"):  # of the old track
                maps += ["-metadata:s:a", f"{name}="]
        maps += ["-map", "0:a", *["-map", "0:v?"] * kind.covers]
        lossless = kind.codec == "aac" and origin and origin.track.get("codec_name") == "alac"
        codec = ["-c", "copy", "-c:a", "alac" if lossless else kind.codec]
        if kind.bitrate and not lossless:
            codec += ["-b:a", str(form.channels * min(kind.bitrate, 4 * round(form.rate)))]
        if kind.codec == "libopus" and form.rate != _OPUS_RATE:
            self._notes.append(f"{self._name} is at {_OPUS_RATE} Hz, as Opus always is, and not at {form.rate:g}")
        ending = [] if self._duration is None else ["-t", f"{self._frames / form.rate:.6f}"]
        return [*inputs, *maps, *codec, *ending]

    def join(self, output: str) -> None:
        if not self._frames:
            raise ValueError(f"there are no samples, and {self._suffix} cannot be written without any; use .wav")
        self._sink.close()
        self._file.flush()
        if trouble := self._run(self._arguments(), output):
            raise ValueError(f"ffmpeg could not write {self._name}: {trouble}")
        if dropped := self._dropped(Probe(output).metadata()):
            self._notes.append(f"{self._name} cannot keep {'; '.join(dropped)}")

    def _dropped(self, written: Metadata) -> list[str]:
        """ffmpeg leaves things out silently, so its output is compared with the input."""
        old, new = contents_of(self._metadata), contents_of(written)
        values = "\n".join(value for _, value in new.tags)
        names = list(dict.fromkeys(name for name, value in old.tags if name not in TECHNICAL and value not in values))
        dropped = [f"the tag{'s' * (len(names) > 1)} {', '.join(names)}"] * bool(names)
        dropped += ["the cover picture"] * (len(new.pictures) < len(old.pictures))
        dropped += [chapters.DESCRIPTION] * bool(self._origin and old.chapters and not new.chapters)
        return dropped + [each for each in self._metadata.unread if self._origin and each not in written.unread]

    @property
    def warnings(self) -> list[str]:
        """Complete once it is joined."""
        return [each.replace("sound.flac", self._name) for each in self._sink.warnings] + self._notes


@contextmanager
def open_media(
    path: str, form: Form, force: bool, source: Source, start: float = 0, duration: float | None = None
) -> Iterator[MediaSink]:
    with ExitStack() as stack:
        sink = MediaSink(stack, path, form, source, start, duration)
        with whole_or_nothing(path, force) as file:
            if not is_regular(file):
                raise ValueError(f"{path} is a pipe or a device, and {suffix_of(path)} needs a file")
            yield sink
            sink.join(os.path.abspath(file.name))
