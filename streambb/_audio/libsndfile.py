"""The formats that libsndfile reads and writes."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

import numpy as np
import soundfile

from .._checks import Floats
from . import pcm
from .source import BLOCK, Form, Source

CONTAINERS = {
    **{".wav": "WAV", ".flac": "FLAC", ".aiff": "AIFF", ".aif": "AIFF", ".caf": "CAF", ".au": "AU", ".w64": "W64"},
    **{".ogg": "OGG", ".oga": "OGG", ".opus": "OGG", ".mp3": "MP3"},
}
_UNKNOWN_LENGTH = 2**63 - 1


class _Forward(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        return False  # soundfile would seek after each read, which fails in a FLAC of unknown length


def read_sound(descriptor: int, stack: ExitStack) -> Source | None:
    """None if libsndfile does not know the format."""
    os.lseek(descriptor, 0, os.SEEK_SET)
    try:
        sound = stack.enter_context(_Forward(os.dup(descriptor)))
    except soundfile.LibsndfileError:
        return None
    frames, warnings = None if sound.frames == _UNKNOWN_LENGTH else sound.frames, []

    def blocks() -> Iterator[Floats]:
        done, cause = 0, ""
        while not cause:
            block = np.full((BLOCK, sound.channels), np.nan)
            try:
                block = sound.read(out=block)
            except soundfile.LibsndfileError as error:
                block, cause = block[: np.count_nonzero(~np.isnan(block[:, 0]))], error.error_string
            if not len(block):
                break
            done += len(block)
            yield block
        if cause and not done:
            raise ValueError(f"its samples are damaged: {cause}")
        if cause or (frames and done < frames and sound.format != "MP3") or "(should be" in _sizes_log(sound):
            warnings.append(f"cut off or damaged: read its first {done} frames")

    return Source(Form(sound.samplerate, sound.channels, sound.subtype), frames, blocks(), warnings)


def _sizes_log(sound: soundfile.SoundFile) -> str:
    """libsndfile shortens a cut-off file in silence, and tells only its log."""
    lines = (line.strip() for line in sound.extra_info.splitlines())
    return "".join(line for line in lines if line.startswith(("data", "SSND", "Data Size", "riff")))


def subtype_for(suffix: str, wanted: str) -> str:
    if suffix in (".ogg", ".oga", ".opus", ".mp3"):
        return {".opus": "OPUS", ".mp3": "MPEG_LAYER_III"}.get(suffix, "VORBIS")
    if wanted in ("PCM_U8", "PCM_S8"):  # libsndfile counts the pad byte of an odd 8-bit AIFF as a sample
        choices = ["PCM_16"] if CONTAINERS[suffix] == "AIFF" else [wanted, "PCM_S8", "PCM_U8"]
    elif wanted in pcm.WIDTHS:
        choices = [wanted, "PCM_24"]
    else:
        choices = [wanted, "PCM_16"] if wanted in ("ULAW", "ALAW", "IMA_ADPCM", "MS_ADPCM") else ["PCM_16"]
    return next(choice for choice in choices if soundfile.check_format(CONTAINERS[suffix], choice))


class SoundWriter:
    def __init__(self, file: IO[bytes], form: Form, suffix: str, subtype: str) -> None:
        self._descriptor, self._subtype = file.fileno(), subtype
        try:
            self._sound = soundfile.SoundFile(
                os.dup(self._descriptor), "w", round(form.rate), form.channels, subtype, format=CONTAINERS[suffix]
            )
        except soundfile.LibsndfileError as error:
            self._check_space()
            raise ValueError(
                f"{suffix} cannot hold {form.channels} channels at {form.rate:g} Hz ({error.error_string}); use .wav"
            ) from None

    def write(self, samples: Floats) -> int:
        clipped = 0
        if self._subtype in pcm.INTEGER_BITS:
            samples, clipped = pcm.to_integers(samples, pcm.INTEGER_BITS[self._subtype])
        elif self._subtype not in pcm.WIDTHS:
            samples, clipped = np.clip(samples, -1, 1), int(np.count_nonzero(np.abs(samples) > 1))
        try:
            self._sound.write(samples)
        except (soundfile.LibsndfileError, AssertionError) as error:
            self._check_space()
            raise OSError(f"writing failed: {error}") from None
        return clipped

    def close(self) -> None:
        self._sound.close()
        self._check_space()

    def _check_space(self) -> None:
        """libsndfile hides a full disk when it closes a file. One more byte brings the error out."""
        end = os.lseek(self._descriptor, 0, os.SEEK_END)
        os.write(self._descriptor, b"\0")
        os.ftruncate(self._descriptor, end)
