from typing import final

from streambb._engine.types import Floats

from ...bitstream.paced.header import PacedHeader

FOREIGN: str

@final
class PacketSequence:
    faults: int
    concealed: int
    memory: int
    def __init__(self, header: PacedHeader, join: bool) -> None: ...
    def push(self, packet: bytes) -> Floats: ...
    def conceal(self, count: int) -> Floats: ...
