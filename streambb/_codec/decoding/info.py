"""What a decoder knows of its stream."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class StreamInfo:
    """What `Decoder.info` reports of a .sbb stream, and `streambb info` prints.

    Attributes
    ----------
    version : int
        The format version.
    mode : str
        "perceptual", "waveform", "lossless" or "near-lossless".
    step : float or None
        The quantiser's step, in waveform mode.
    rate : float
        The sample rate in hertz.
    channels : int
        The channel count.
    speakers : int
        The speaker layout, as WAV's channel mask; 0 if it is not known.
    lengths : tuple of int
        The lengths that a segment may have, in samples.
    profile : str
        The shape of a window in its overlaps.
    tags : tuple of (str, str)
        The source file's text tags, under their Vorbis names, such as ``("TITLE", "Take 3")``.
    attachments : tuple of str
        The names of the source file's own metadata blocks, which the `decode` command writes back.
    frames : int
        The frames decoded so far.
    size : int
        The bytes pushed so far.
    damage : str
        What has gone wrong so far, in words; empty if nothing has.
    max_error : tuple of float or None
        Each channel's bound, if the stream was coded with one.
    """

    version: int
    mode: str
    step: float | None
    rate: float
    channels: int
    speakers: int
    lengths: tuple[int, ...]
    profile: str
    tags: tuple[tuple[str, str], ...]
    attachments: tuple[str, ...]
    frames: int
    size: int
    damage: str
    max_error: tuple[float, ...] | None = field(default=None, kw_only=True)
