"""What every reader gives: a description, and blocks of samples."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from streambb._codec.bitstream.header import MAX_WIDE
from streambb._core.checks import as_frames
from streambb._engine.types import Floats

from .gaps import GapFiller
from .metadata import Metadata

if TYPE_CHECKING:  # sound needs neither, and starting takes time
    from .calibration import EdfHeader
    from .table_style import TableStyle

BLOCK = 32768
MAX_FILE_RATE, MAX_SOUND_RATE = 1e15, 2**31 - 1  # the latter in the header of a sound file
MAX_FILE_FRAMES = 2**40
MAX_FILE_SAMPLE = 1e100  # so that energies stay finite


def block_frames(channels: int) -> int:
    """Fewer than BLOCK for many channels, so that a block stays small."""
    return max(min(BLOCK, 16 * BLOCK // channels), 1)


@dataclass(frozen=True)
class ReadOptions:
    rate: float | None = None
    channels: int | None = None
    raw: str | None = None
    columns: tuple[str, ...] = ()
    decimal: str | None = None
    in_sync: bool = False  # the sound of a video is to go back under its picture
    whole: bool = False  # every cell of a table is to be kept, so none is left out and its clock may be uneven


@dataclass(frozen=True)
class Form:
    rate: float
    channels: int
    subtype: str  # as libsndfile names it
    measurement: bool = False  # in units of its own, with no full scale
    style: TableStyle | None = None
    speakers: int = 0  # as WAV's channel mask; 0 if it is unknown, or plain mono or stereo
    integers: str = ""  # their NumPy type, in an array of integers
    restored: str = ""  # the same, where an array is to be written with it
    edf: EdfHeader | None = None

    def __post_init__(self) -> None:
        if not 0 < self.rate <= MAX_FILE_RATE:
            raise ValueError(
                f"a sample rate of {self.rate:g} Hz is outside the limits, above 0 to {MAX_FILE_RATE:g} Hz"
            )
        if not 1 <= self.channels <= MAX_WIDE:
            raise ValueError(f"{self.channels} channels are outside the limits, 1 to {MAX_WIDE}")

    @property
    def names(self) -> list[str]:
        """Of the channels; empty strings if they have none."""
        return self.style.names if self.style else [""] * self.channels

    def picking(self, columns: tuple[str, ...]) -> tuple[Form, list[int]]:
        """The form of these channels alone, and their indices."""
        picked = pick_columns(columns, self.names)
        style, edf = self.style and self.style.picking(picked), self.edf and self.edf.picking(picked)
        return replace(self, channels=len(picked), speakers=0, style=style, edf=edf), picked

    def label(self, channel: int) -> str:
        return f"column {self.names[channel]}" if self.names[channel] else f"channel {channel + 1}"


class Damage(str):
    """A warning that sound has been lost, which gives a command its own exit status."""


@dataclass
class Source:
    form: Form
    frames: int | None  # as far as the header tells; None if it does not
    _blocks: Iterator[Floats]
    warnings: list[str] = field(default_factory=list)  # complete once the blocks have run out
    metadata: Metadata = field(default_factory=Metadata)
    picked: bool = False  # its reader has already taken the columns that were asked for
    # For a table. It takes a style, the samples again, and which channels are exact. It adds to the style what else is
    # needed to write every cell back.
    complete: Callable[[TableStyle, Iterable[Floats], Sequence[bool]], TableStyle] | None = None
    rounding: Floats | None = None  # the most that each channel has lost in becoming float64, once it has been read
    is_bounded: bool = False  # it was coded with a bound on each sample's error
    coding: list[tuple[str, object]] = field(default_factory=list)  # facts about a file of packets, once it is read
    container: str = ""  # the file, if ffmpeg reads it, from which other streams can be copied

    def __post_init__(self) -> None:
        if self.frames is not None and self.frames > MAX_FILE_FRAMES:
            raise ValueError(f"its header claims {self.frames} frames, and the limit is {MAX_FILE_FRAMES}")

    def with_gaps(self) -> Iterator[Floats]:
        """Blocks of shape (frames, channels), in which a measurement may have NaN and infinities. It is read once."""
        position, gaps = 0, self.form.measurement or self.is_bounded
        for block in self._blocks:
            try:
                checked = as_frames(block, self.form.channels, limit=MAX_FILE_SAMPLE, gaps=gaps)
            except ValueError:
                fine = (np.abs(block) <= MAX_FILE_SAMPLE) | (gaps & ~np.isfinite(block))
                cause = f"{'' if gaps else 'NaN, infinite or '}past +-{MAX_FILE_SAMPLE:g}"
                raise ValueError(f"frame {position + int(np.argmin(fine.all(axis=1)))} is {cause}") from None
            position += len(block)
            yield checked

    def __iter__(self) -> Iterator[Floats]:
        """Finite blocks. Gaps are bridged, with a warning."""
        if not (self.form.measurement or self.is_bounded):
            yield from self.with_gaps()
            return
        filler = GapFiller(self.form.channels, self.form.rate)
        try:
            yield from map(filler.filled, self.with_gaps())
        finally:
            self.warnings += filler.warnings("bridged by straight lines")

    def picking(self, columns: tuple[str, ...]) -> Source:
        form, picked = self.form.picking(columns)
        return replace(self, form=form, _blocks=(block[:, picked] for block in self.with_gaps()))

    def first(self, count: int) -> Source:
        def blocks(left: int) -> Iterator[Floats]:
            for block in self.with_gaps():
                yield block[:left]
                if (left := left - len(block)) <= 0:
                    return

        return replace(self, frames=min(count, self.frames or count), _blocks=blocks(count))

    def after(self, count: int, wanted: int | None = None) -> Source:
        """`wanted` is the position that the user asked for, if that is another."""

        def blocks(left: int) -> Iterator[Floats]:
            for block in self.with_gaps():
                if len(block) > left:
                    yield block[max(left, 0) :]
                left -= len(block)
            if left >= 0:
                end, start = (count - left) / self.form.rate, (wanted or count) / self.form.rate
                raise ValueError(f"it ends at {end:g} s, so nothing follows {start:g} s")

        return replace(self, frames=self.frames and max(self.frames - count, 0), _blocks=blocks(count))

    def whole(self, most: int, purpose: str) -> Floats:
        if (self.frames or 0) <= most:
            signal = np.concatenate([np.zeros((0, self.form.channels)), *self.first(most + 1)])
            if len(signal) <= most:
                return signal
        raise ValueError(f"it is longer than {most} frames, {purpose}")


def pick_columns(wanted: tuple[str, ...], names: list[str], units: Sequence[str] = ()) -> list[int]:
    """By name, or by number from 1. A second row of the header may hold the name too."""
    picked = []
    for each in wanted:
        matches = [i for i, name in enumerate(names) if name == each]
        matches = matches or [i for i, name in enumerate(names) if name.casefold() == each.strip().casefold()]
        if not matches and each.isdecimal() and 1 <= int(each) <= len(names):
            matches = [int(each) - 1]
        matches = matches or [i for i, unit in enumerate(units[: len(names)]) if unit == each]
        if len(matches) != 1:
            listed = ", ".join(f"{i + 1} {name}".strip() for i, name in enumerate(names))
            raise ValueError(f"{len(matches) or 'no'} columns match {each!r}; they are: {listed}")
        picked += matches
    return picked


def left_out(places: int) -> Damage:
    return Damage(f"damaged in {places} place{'s' * (places > 1)}, which were left out")


def changing_form(rate: float, channels: int, later_rate: float, later_channels: int) -> ValueError:
    return ValueError(
        f"it changes from {channels} channel(s) at {rate:g} Hz to {later_channels} at {later_rate:g} Hz; "
        "split it there, or convert it with ffmpeg"
    )
