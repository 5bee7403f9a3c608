from typing import final

from streambb._engine.types import Floats

from ...bitstream.paced.syntax import Syntax
from .settings import PacedSettings

@final
class PacketWriter:
    syntax: Syntax
    def __init__(self, settings: PacedSettings) -> None: ...
    def push(self, samples: Floats) -> list[bytes]: ...
    def flush(self) -> list[bytes]: ...
