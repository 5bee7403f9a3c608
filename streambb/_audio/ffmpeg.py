"""What only ffmpeg reads."""

import dataclasses
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from io import BufferedIOBase
from typing import cast

from .._checks import Floats
from .source import Source
from .wav import read_wav

_SIGNATURES = {
    **{b"\x1aE\xdf\xa3": "WebM or Matroska", b"0&\xb2u": "Windows Media", b"\xff\xf1": "AAC", b"\xff\xf9": "AAC"},
    **{b"#!AMR": "AMR", b"wvpk": "WavPack", b"MAC ": "Monkey's Audio", b"\x0bw": "AC-3", b"OggS": "Ogg"},
    **{b"caff": "Core Audio", b"RIFF": "RIFF", b"fLaC": "FLAC"},
}


def kind_for_ffmpeg(head: bytes) -> str | None:
    if head[4:8] == b"ftyp":
        return "MP4 (AAC or ALAC)"
    return next((kind for magic, kind in _SIGNATURES.items() if head.startswith(magic)), None)


def read_through_ffmpeg(path: str, kind: str, stack: ExitStack) -> Source:
    if not shutil.which("ffmpeg"):
        raise ValueError(f"this {kind} file needs ffmpeg. Install ffmpeg, or convert the file to WAV or FLAC.")
    log = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    command = [
        "ffmpeg",
        "-nostdin",
        "-v",
        "error",
        "-protocol_whitelist",
        "file",
        "-i",
        f"file:{os.path.abspath(path)}",
    ]
    command += ["-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "wav", "-"]
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log))
    stack.callback(process.kill)
    pipe = cast(BufferedIOBase, process.stdout)

    def complaint() -> str:
        status = process.wait()
        log.seek(0)
        return log.readline(300).decode(errors="replace").strip() or (f"status {status}" if status else "")

    head = bytearray(pipe.read(12))
    decoded = read_wav(pipe, head) if head else None
    if decoded is None:
        raise ValueError(f"this {kind} file is damaged or holds no audio (ffmpeg: {complaint()})")

    def blocks() -> Iterator[Floats]:
        yield from decoded
        if cause := complaint():
            decoded.warnings.append(f"cut off or damaged (ffmpeg: {cause})")

    return Source(dataclasses.replace(decoded.form, subtype="LOSSY"), None, blocks(), decoded.warnings)
