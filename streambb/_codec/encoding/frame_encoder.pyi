from typing import Any, final

from streambb._engine.types import Floats

MAX_OVERLAPS: int

def bitrate_limits(settings: Any) -> tuple[int, int]: ...

@final
class FrameEncoder:
    header: bytes
    latency: int
    min_bitrate: float
    max_bitrate: float
    bitrate: float
    expected_loss: float
    def __init__(self, settings: Any) -> None: ...
    def push(self, samples: Floats) -> list[bytes]: ...
    def flush(self) -> list[bytes]: ...
