from streambb._engine.types import Floats

from ...bitstream.paced.header import FramedHeader

class PacketSequence:
    faults: int
    concealed: int
    memory: int
    def __init__(self, header: FramedHeader, join: bool) -> None: ...
    def push(self, packet: bytes) -> Floats: ...
    def conceal(self, count: int) -> Floats: ...
