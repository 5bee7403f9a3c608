from typing import final

from streambb._engine.realtime import Producer
from streambb._engine.types import Floats

from ...bitstream.parsed import ParsedHeader

@final
class Playout(Producer):
    lent: bool
    lost: int
    concealed: int
    recovered: int
    restarts: int
    unplayed: tuple[int, int, int]
    skipped: int
    waiting: int
    overrun: int
    memory: int
    def __init__(self, header: ParsedHeader, delay: int) -> None: ...
    def push(self, packet: bytes) -> None: ...
    def read(self, count: int) -> Floats: ...
