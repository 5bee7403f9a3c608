"""What only ffmpeg reads."""

import dataclasses
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from io import BufferedReader
from pathlib import Path
from typing import cast

from streambb._engine.types import Floats

from ..metadata import Metadata
from ..source import Source
from . import wav_reading
from .ffmpeg_losses import Complaints, complaints, losses
from .ffprobe import Probe, file_input

_FILL_GAPS = "aresample=async=1:first_pts=0:min_hard_comp=0.03"  # a smaller error is the jitter of timestamps
_SIGNATURES = {
    **{b"\x1aE\xdf\xa3": "WebM or Matroska", b"0&\xb2u": "Windows Media", b"\xff\xf1": "AAC", b"\xff\xf9": "AAC"},
    **{b"#!AMR": "AMR", b"wvpk": "WavPack", b"MAC ": "Monkey's Audio", b"\x0bw": "AC-3", b"OggS": "Ogg"},
    **{b"caff": "Core Audio", b"RIFF": "RIFF", b"fLaC": "FLAC", b"FLV": "Flash video", b"\0\0\x01\xba": "MPEG"},
    **{b"G@": "MPEG transport stream"},
}
_CODECS = {"PCM_U8": "u8", "PCM_16": "s16le", "PCM_24": "s24le", "PCM_32": "s32le", "DOUBLE": "f64le"}


def kind_of(head: bytes) -> str | None:
    if head[4:8] == b"ftyp":
        return "MP4 (AAC or ALAC)"
    return next((kind for magic, kind in _SIGNATURES.items() if head.startswith(magic)), None)


def installed() -> bool:
    return shutil.which("ffmpeg") is not None


def read_through_ffmpeg(probe: Probe, kind: str, stack: ExitStack, timed: bool = False) -> Source:
    """If `timed`, silence stands in wherever the timestamps have no sound, so that it stays in sync with a picture."""
    subtype, folder = probe.subtype(), Path(stack.enter_context(tempfile.TemporaryDirectory()))
    log, listing, track = folder / "log", folder / "frames", ["-map", f"0:{probe.track.get('index', 'a:0')}"]
    command = ["ffmpeg", "-nostdin", "-v", "repeat+level+warning", "-err_detect", "crccheck"]
    if (probe.format, probe.track.get("codec_name")) == ("caf", "alac"):
        command += ["-flags2", "+skip_manual"]  # ffmpeg 9 cuts padding from a last frame that has none
    command += [*probe.timed_input(), "-af", _FILL_GAPS] if timed else file_input(probe.path)
    command += [*track, "-map_metadata", "-1", "-c:a", f"pcm_{_CODECS.get(subtype, 'f32le')}", "-f", "wav", "-"]
    command += [*track, "-c:a", "pcm_u8", "-f", "framecrc", f"file:{listing}"]  # the time of each decoded frame
    with open(log, "wb") as errors:
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors))
    stack.callback(process.kill)
    pipe = cast(BufferedReader, process.stdout)

    def said() -> Complaints:
        if (status := process.wait()) < 0:
            raise ValueError(f"ffmpeg was ended by signal {-status} before it had read the file")
        with open(log, encoding="utf-8", errors="replace") as lines:
            return complaints(lines, probe)

    head = bytearray(pipe.read(12))
    header = wav_reading.Header(pipe, head, Metadata()) if head else None
    if header is None or not pipe.peek(1):
        raise ValueError(f"ffmpeg decodes nothing from this {kind} file ({said().any or 'it gives no reason'})")
    decoded = wav_reading.read_samples(header, pipe)
    warnings = decoded.warnings
    if len(probe.tracks) > 1:
        warnings.append(
            f"it has {len(probe.tracks)} sound tracks; took the default, number {probe.tracks.index(probe.track) + 1}"
        )
    if not probe.known:
        warnings.append("without ffprobe its bit depth, tags and default track are unknown; install that too")

    def blocks() -> Iterator[Floats]:
        yield from decoded
        messages = said()
        with open(listing, encoding="utf-8", errors="replace") as lines:
            warnings.extend(losses(lines, messages, process.returncode, probe, fills_gaps=timed))

    form = dataclasses.replace(decoded.form, subtype=subtype)
    return Source(form, None, blocks(), warnings, probe.metadata(), container=probe.path if probe.known else "")
