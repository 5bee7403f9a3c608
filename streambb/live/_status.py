"""What a live stream counts."""

from dataclasses import dataclass


@dataclass
class Status:
    """Updated as the stream runs. Counts are since its start."""

    frames: int = 0  # taken from the input
    dropped: int = 0  # frames thrown away because the consumer fell behind
    overflows: int = 0  # times that the device lost input
    underflows: int = 0  # times that the output ran dry
    load: float = 0.0  # the share of real time spent working, over about the last second
    device_latency: float = 0.0  # seconds in the devices and their buffers, on top of the engine's own
