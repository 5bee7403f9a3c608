"""Reads and writes samples through libsndfile. It may stop early without an error, so callers check the length."""

import os
import sys
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import soundfile

from streambb._engine.types import Floats

from ..source import BLOCK
from . import pcm

WRITE_BLOCK = 8192  # frames; libvorbis takes room on the stack for all that one call brings
_UNKNOWN_LENGTH = 2**63 - 1
_PLAIN = {"ALAC_16": "PCM_16", "ALAC_20": "PCM_24", "ALAC_24": "PCM_24", "ALAC_32": "PCM_32"}


class _Forward(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        return False  # soundfile would seek after each read, which fails in a FLAC of unknown length


@dataclass(frozen=True)
class Sound:
    rate: int
    channels: int
    subtype: str
    frames: int | None
    format: str
    log: str


@dataclass
class Outcome:
    frames: int = 0
    error: str = ""


def knows(container: str) -> bool:
    return container in soundfile.available_formats()


def lacks(container: str) -> str:
    return f"libsndfile {soundfile.__libsndfile_version__} has no {container}, which came with version 1.1"


@contextmanager
def _on_descriptor(descriptor: int, *settings: Any, **options: Any) -> Iterator[soundfile.SoundFile]:
    """libsndfile gets a duplicate, since some versions close it after a failure even if they are told not to.

    On Windows it would close only the handle behind the descriptor, which would leak. So there we close it ourselves.
    """
    duplicate, is_ours = os.dup(descriptor), sys.platform == "win32"
    try:
        with _Forward(duplicate, *settings, **options, closefd=not is_ours) as sound:
            yield sound
    finally:
        if is_ours:
            with suppress(OSError):
                os.close(duplicate)


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[soundfile.SoundFile]:
    """Opens the file in libsndfile. They share the descriptor's position, so that is restored afterwards."""
    position = os.lseek(file.fileno(), 0, os.SEEK_CUR)
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    try:
        with _on_descriptor(file.fileno()) as sound:
            yield sound
    finally:
        if not file.closed:
            os.lseek(file.fileno(), position, os.SEEK_SET)


def probe(file: IO[bytes]) -> Sound | None:
    """None if libsndfile does not know the format."""
    try:
        with _opened(file) as sound:
            subtype = _PLAIN.get(sound.subtype, sound.subtype)
            frames = None if sound.frames == _UNKNOWN_LENGTH else sound.frames
            return Sound(sound.samplerate, sound.channels, subtype, frames, sound.format, sound.extra_info)
    except soundfile.LibsndfileError:
        return None


def decoded(
    file: IO[bytes], most: int = _UNKNOWN_LENGTH, order: list[int] | None = None
) -> Generator[Floats, None, Outcome]:
    """At most that many frames, with the channels in that order."""
    outcome = Outcome()
    try:
        with _opened(file) as sound:
            while not outcome.error and outcome.frames < most:
                block = np.full((min(BLOCK, most - outcome.frames), sound.channels), np.nan)
                try:
                    block = sound.read(out=block)
                except soundfile.LibsndfileError as error:  # it does not say how far it got
                    block, outcome.error = block[: np.count_nonzero(~np.isnan(block[:, 0]))], error.error_string
                if not len(block):
                    break
                outcome.frames += len(block)
                yield block[:, order] if order and order != sorted(order) else block
    except soundfile.LibsndfileError as error:
        outcome.error = error.error_string
    return outcome


class SampleWriter:
    def __init__(self, file: IO[bytes], rate: int, channels: int, container: str, subtype: str) -> None:
        self._descriptor, self._subtype, self._open = file.fileno(), subtype, ExitStack()
        if not knows(container):
            raise ValueError(f"{lacks(container)}; install a newer one, or use .flac or .ogg")
        try:
            opening = _on_descriptor(self._descriptor, "w", rate, channels, subtype, format=container)
            self._sound = self._open.enter_context(opening)
        except soundfile.LibsndfileError as error:
            self._check_space()
            raise ValueError(
                f"{container} cannot hold {channels} channels at {rate} Hz ({error.error_string}); use .wav"
            ) from None

    def write(self, samples: Floats) -> int:
        """Returns how many samples it clipped."""
        clipped = 0
        if self._subtype in pcm.INTEGER_BITS:
            samples, clipped = pcm.to_integers(samples, pcm.INTEGER_BITS[self._subtype])
        elif self._subtype not in pcm.WIDTHS:
            samples, clipped = np.clip(samples, -1, 1), int(np.count_nonzero(np.abs(samples) > 1))
        try:
            for start in range(0, len(samples), WRITE_BLOCK):
                self._sound.write(samples[start : start + WRITE_BLOCK])
        except (soundfile.LibsndfileError, AssertionError) as error:
            self._check_space()
            raise OSError(f"writing failed: {error}") from None
        return clipped

    def close(self) -> None:
        self._open.close()
        self._check_space()

    def _check_space(self) -> None:
        """libsndfile hides a full disk when it closes a file. One more byte brings the error out."""
        end = os.lseek(self._descriptor, 0, os.SEEK_END)
        os.write(self._descriptor, b"\0")
        os.ftruncate(self._descriptor, end)
