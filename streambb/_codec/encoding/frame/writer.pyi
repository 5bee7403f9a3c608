from typing import final

from streambb._engine.types import Floats

from .settings import FrameSettings

@final
class PacketWriter:
    def __init__(self, settings: FrameSettings) -> None: ...
    def push(self, samples: Floats) -> list[bytes]: ...
    def flush(self) -> list[bytes]: ...
