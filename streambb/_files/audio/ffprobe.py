"""What ffprobe finds in a file."""

import json
import os
import re
import shutil
import struct
import subprocess
from fractions import Fraction
from typing import Any

from ..metadata import MAX_METADATA, Contents, Metadata, Picture, chapters, vorbis
from ..metadata.chunks import tag_name
from ..metadata.model import Chapter

PROBE_SECONDS = 30
_WITH_LENGTH = ("mov", "wv", "tta", "flac")
_UNKNOWN_COUNT = 2**30  # in an AVI file that was written to a pipe
_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_CLOCK = r"(\d+):(\d+):(\d+\.?\d*)"
_LOSSLESS = (
    *("pcm_", "alac", "flac", "wavpack", "ape", "tta", "tak"),
    *("mlp", "truehd", "wmalossless", "mp4als", "shorten"),
)
_MIMES = {"mjpeg": "image/jpeg", "png": "image/png", "bmp": "image/bmp", "gif": "image/gif", "webp": "image/webp"}
_TRACK_DETAILS = ("HANDLER_NAME", "VENDOR_ID", "DURATION", "BPS", "NUMBER_OF_", "_STATISTICS", "LANGUAGE")


def file_input(path: str) -> list[str]:
    return ["-protocol_whitelist", "file", "-i", f"file:{os.path.abspath(path)}"]


def _output_of(command: list[str]) -> bytes:
    try:
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PROBE_SECONDS).stdout
    except subprocess.TimeoutExpired:
        raise ValueError(f"{command[0]} could not make sense of it within {PROBE_SECONDS} s") from None


def _asf_seconds(path: str) -> float:
    """From the file's properties. ffprobe passes over them if the file is cut off, which is when they matter."""
    with open(path, "rb") as file:
        properties = file.read(2**16).partition(_ASF_PROPERTIES)[2]
    if len(properties) < 76:
        return 0
    playing, preroll, flags = struct.unpack_from("<Q8xQI", properties, 48)
    return 0 if flags & 1 else max(playing / 1e7 - preroll / 1e3, 0)  # the flag of a live stream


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
        marks = [
            Chapter(max(float(each.get("start_time", 0)), 0), each.get("tags", {}).get("title", ""))
            for each in self._found.get("chapters", [])
        ]
        blocks = vorbis.ogg_blocks(contents)[0] + [chapters.block_of(marks)] * bool(marks)
        return Metadata("other", blocks, list(dict.fromkeys(unread)))

    def stated_seconds(self) -> float:
        """The length of the sound, if the file states it. It is 0 where ffprobe would only estimate one."""
        kind, track = self.format.partition(",")[0], self.track
        if kind == "avi":  # its own duration is scaled to the size of the file
            count = int(track.get("nb_frames", 0))
            return 0 if count == _UNKNOWN_COUNT else float(count * Fraction(track.get("time_base", 0)))
        if kind == "matroska" and (end := re.fullmatch(_CLOCK, track.get("tags", {}).get("DURATION", ""))):
            return 3600 * int(end[1]) + 60 * int(end[2]) + float(end[3]) - max(self.start, 0)
        if kind == "asf":
            return _asf_seconds(self.path) if len(self.streams) == 1 else 0
        return float(track.get("duration", 0)) if kind in _WITH_LENGTH else 0

    def planned_seconds(self) -> float:
        """The length in a Matroska file's header, or 0. A writer that cannot go back leaves its first guess there."""
        if not self.format.startswith("matroska") or len(self.streams) > 1:
            return 0
        return max(float(self._found["format"].get("duration", 0)) - max(self.start, 0), 0)

    @property
    def start(self) -> float:
        """Of the sound, in seconds."""
        return float(self.track.get("start_time", 0))

    def other_codecs(self) -> set[str]:
        return {each.get("codec_name", "") for each in self.streams} - {self.track.get("codec_name", "")}
