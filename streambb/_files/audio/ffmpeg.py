"""What only ffmpeg reads."""

import dataclasses
import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from fractions import Fraction
from io import BufferedReader
from typing import IO, Any, cast

from streambb._engine.types import Floats

from ..metadata import MAX_METADATA, Contents, Metadata, Picture, vorbis
from ..metadata.chunks import tag_name
from ..source import Damage, Source
from . import wav_reading

PROBE_SECONDS = 30
SLACK_SECONDS = 0.12  # by which a stated length may pass the sound, for a codec's delay and its last frame
_FILL_GAPS = "aresample=async=1:first_pts=0:min_hard_comp=0.03"  # a smaller error is the jitter of timestamps
_SIGNATURES = {
    **{b"\x1aE\xdf\xa3": "WebM or Matroska", b"0&\xb2u": "Windows Media", b"\xff\xf1": "AAC", b"\xff\xf9": "AAC"},
    **{b"#!AMR": "AMR", b"wvpk": "WavPack", b"MAC ": "Monkey's Audio", b"\x0bw": "AC-3", b"OggS": "Ogg"},
    **{b"caff": "Core Audio", b"RIFF": "RIFF", b"fLaC": "FLAC", b"FLV": "Flash video", b"\0\0\x01\xba": "MPEG"},
    **{b"G@": "MPEG transport stream"},
}
_LOSSLESS = (
    "pcm_",
    "alac",
    "flac",
    "wavpack",
    "ape",
    "tta",
    "tak",
    "mlp",
    "truehd",
    "wmalossless",
    "mp4als",
    "shorten",
)
_CODECS = {"PCM_U8": "u8", "PCM_16": "s16le", "PCM_24": "s24le", "PCM_32": "s32le", "DOUBLE": "f64le"}
_MIMES = {"mjpeg": "image/jpeg", "png": "image/png", "bmp": "image/bmp", "gif": "image/gif", "webp": "image/webp"}
_TRACK_DETAILS = ("HANDLER_NAME", "VENDOR_ID", "DURATION", "BPS", "NUMBER_OF_", "_STATISTICS", "LANGUAGE")
# The messages of ffmpeg that mean lost sound: these warnings, and every error except those about timestamps in the WAV
# that it writes.
_LOSS = re.compile(
    r"\[(error|fatal|panic)\](?!.*monotonic)|\[warning\].*(corrupt|truncat|prematurely|incomplete)", re.I
)


def kind_of(head: bytes) -> str | None:
    if head[4:8] == b"ftyp":
        return "MP4 (AAC or ALAC)"
    return next((kind for magic, kind in _SIGNATURES.items() if head.startswith(magic)), None)


def installed() -> bool:
    return shutil.which("ffmpeg") is not None


def file_input(path: str) -> list[str]:
    return ["-protocol_whitelist", "file", "-i", f"file:{os.path.abspath(path)}"]


def _output_of(command: list[str]) -> bytes:
    try:
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PROBE_SECONDS).stdout
    except subprocess.TimeoutExpired:
        raise ValueError(f"{command[0]} could not make sense of it within {PROBE_SECONDS} s") from None


class Probe:
    """What ffprobe finds in a file. Without ffprobe, `known` is false and nothing is found."""

    def __init__(self, path: str) -> None:
        self.path, self.known = path, shutil.which("ffprobe") is not None
        command = ["ffprobe", "-v", "quiet", "-of", "json", "-show_streams", "-show_format", "-show_chapters"]
        self._found = (
            json.loads(_output_of(command + file_input(path)).decode(errors="replace") or "{}") if self.known else {}
        )
        self.streams: list[dict[str, Any]] = self._found.get("streams", [])
        self.format: str = self._found.get("format", {}).get("format_name", "")
        self.tracks = [each for each in self.streams if each.get("codec_type") == "audio"]
        self.track: dict[str, Any] = max(
            self.tracks, key=lambda each: each.get("disposition", {}).get("default", 0), default={}
        )

    @property
    def videos(self) -> list[dict[str, Any]]:
        """Moving pictures, and not covers."""
        pictures = [each for each in self.streams if each.get("codec_type") == "video"]
        return [each for each in pictures if not each.get("disposition", {}).get("attached_pic")]

    def timed_input(self, start: float = 0) -> list[str]:
        """Opens it with time zero at `start`. ffmpeg's own zero would depend on which streams are used."""
        zero = float(self._found.get("format", {}).get("start_time", 0)) + start
        zero -= 1e-6  # ffmpeg 5 takes an offset of exactly the start time for its own, and moves it again
        seeking = ["-ss", f"{start:.6f}"] if start else []
        return ["-copyts", *seeking, "-itsoffset", f"{-zero:.6f}", *file_input(self.path)]

    def subtype(self) -> str:
        codec, stored = self.track.get("codec_name", ""), self.track.get("sample_fmt", "").rstrip("p")
        if not (codec.startswith(_LOSSLESS) or self.track.get("profile") == "DTS-HD MA"):
            return "LOSSY"
        bits = int(self.track.get("bits_per_raw_sample") or 32)
        plain = {"u8": "PCM_U8", "s16": "PCM_16", "flt": "FLOAT", "dbl": "DOUBLE"}
        return plain.get(stored, "PCM_16" if bits <= 16 else "PCM_24" if bits <= 24 else "PCM_32")

    def metadata(self) -> Metadata:
        own = {
            key: value
            for key, value in self.track.get("tags", {}).items()
            if not key.upper().startswith(_TRACK_DETAILS)
        }
        tags = {**own, **self._found.get("format", {}).get("tags", {})}
        contents, unread = Contents([(tag_name(key), str(value)) for key, value in tags.items()]), []
        for each in self.streams:
            if each.get("disposition", {}).get("attached_pic") and each.get("codec_name") in _MIMES:
                command = ["ffmpeg", "-v", "quiet", *file_input(self.path), "-map", f"0:{each['index']}", "-c", "copy"]
                data = _output_of([*command, "-frames:v", "1", "-f", "image2pipe", "-"])
                if 0 < len(data) <= MAX_METADATA:
                    contents.pictures.append(Picture(data, _MIMES[each["codec_name"]]))
                    continue
            if each.get("codec_type") in ("video", "subtitle", "attachment"):
                unread.append(f"the {each['codec_type']}")
        unread += ["the chapters"] * bool(self._found.get("chapters"))
        return Metadata("other", vorbis.ogg_blocks(contents)[0], list(dict.fromkeys(unread)))

    def stated_seconds(self) -> float:
        """The stated duration, for the formats in which ffmpeg skips damage silently; otherwise 0."""
        if self.format == "avi":  # its own duration is scaled to the size of the file
            return float(int(self.track.get("nb_frames", 0)) * Fraction(self.track.get("time_base", 0)))
        return float(self.track.get("duration", 0)) if self.format == "asf" and len(self.streams) == 1 else 0

    def other_codecs(self) -> set[str]:
        return {each.get("codec_name", "") for each in self.streams} - {self.track.get("codec_name", "")}


def _complaint(log: IO[bytes], probe: Probe) -> str:
    """The first message of ffmpeg that means lost sound. Messages from probing other streams do not count."""
    ignored, is_plain = probe.other_codecs(), probe.track.get("codec_name", "").startswith("pcm_")
    log.seek(0)
    for raw in log:
        line = raw.decode(errors="replace").strip()
        speaker = re.match(r"\[(\w+) @", line)
        if is_plain and "corrupt" in line.lower():  # only a short last read, where no length is stated
            continue
        if _LOSS.search(line) and not (speaker and speaker[1] in (*ignored, "NULL")):
            return re.sub(r"^(\[[^]]*\] *)+(file:.*: )?", "", line)[:200]
    return ""


def read_through_ffmpeg(probe: Probe, kind: str, stack: ExitStack, timed: bool = False) -> Source:
    """If `timed`, silence stands in wherever the timestamps have no sound, so that it stays in sync with a picture."""
    subtype, log = probe.subtype(), stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    command = ["ffmpeg", "-nostdin", "-v", "repeat+level+warning", "-err_detect", "crccheck"]
    command += [*probe.timed_input(), "-af", _FILL_GAPS] if timed else file_input(probe.path)
    command += ["-map", f"0:{probe.track.get('index', 'a:0')}", "-map_metadata", "-1"]
    command += ["-c:a", f"pcm_{_CODECS.get(subtype, 'f32le')}", "-f", "wav", "-"]
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log))
    stack.callback(process.kill)
    pipe = cast(BufferedReader, process.stdout)

    def complaint() -> str:
        if (status := process.wait()) < 0:
            raise ValueError(f"ffmpeg was ended by signal {-status} before it had read the file")
        return _complaint(log, probe) or (f"status {status}" if status else "")

    head = bytearray(pipe.read(12))
    header = wav_reading.Header(pipe, head, Metadata()) if head else None
    if header is None or not pipe.peek(1):
        raise ValueError(f"ffmpeg decodes nothing from this {kind} file ({complaint() or 'it gives no reason'})")
    decoded = wav_reading.read_samples(header, pipe)
    warnings = decoded.warnings
    if len(probe.tracks) > 1:
        warnings.append(
            f"it has {len(probe.tracks)} sound tracks; took the default, number {probe.tracks.index(probe.track) + 1}"
        )
    if not probe.known:
        warnings.append("without ffprobe its bit depth, tags and default track are unknown; install that too")

    def blocks() -> Iterator[Floats]:
        seconds = 0.0
        for block in decoded:
            seconds += len(block) / decoded.form.rate
            yield block
        if cause := complaint():
            warnings.append(Damage(f"cut off or damaged (ffmpeg: {cause})"))
        elif seconds < probe.stated_seconds() - SLACK_SECONDS:
            warnings.append(Damage(f"cut off or damaged: it has {seconds:.2f} of its {probe.stated_seconds():.2f} s"))

    form = dataclasses.replace(decoded.form, subtype=subtype)
    return Source(form, None, blocks(), warnings, probe.metadata(), container=probe.path if probe.known else "")
