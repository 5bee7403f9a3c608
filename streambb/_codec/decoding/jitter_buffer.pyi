from typing import final

from streambb._engine.realtime import Producer
from streambb._engine.types import Floats

from ..bitstream.parsed import ParsedHeader

@final
class JitterBuffer(Producer):
    lent: bool
    memory: int
    counts: dict[str, int]
    def __init__(self, header: ParsedHeader, delay_ms: float, max_delay_ms: float) -> None: ...
    def set_delay(self, delay_ms: float) -> bool: ...
    def push(self, packet: bytes) -> None: ...
    def read(self, count: int) -> Floats: ...
    def drain(self) -> Floats: ...
