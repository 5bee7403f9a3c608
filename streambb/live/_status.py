"""What a live stream counts."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Status:
    """What a live session has counted since its start. It is updated as the session runs.

    Attributes
    ----------
    frames : int
        Frames taken from the input.
    dropped : int
        Frames thrown away because the consumer fell behind.
    overflows : int
        Times that the device lost input.
    underflows : int
        Times that the output ran dry.
    load : float
        The share of real time spent working, over about the last second.
    device_latency : float
        Seconds in the devices and their buffers, on top of the engine's own.
    """

    frames: int = 0
    dropped: int = 0
    overflows: int = 0
    underflows: int = 0
    load: float = 0.0
    device_latency: float = 0.0
