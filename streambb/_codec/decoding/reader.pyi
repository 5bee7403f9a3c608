from typing import final

from streambb._core.checks import Bytes
from streambb._engine.types import Floats

from ..bitstream.parsed import ParsedHeader

class Reader:
    header: ParsedHeader
    memory: int
    faults: int
    concealed: int
    unfilled: int
    ended: bool

@final
class StreamReader(Reader):
    start: int | None
    position: int
    cut_off: bool
    is_followed: bool
    def __init__(self, header: ParsedHeader, before: StreamReader | None = None) -> None: ...
    def rest(self) -> bytes: ...
    def skip_ahead(self) -> None: ...
    def feed(self, data: Bytes) -> None: ...
    def next(self, final: bool) -> Floats | bytes | None: ...

@final
class PacketReader(Reader):
    def __init__(self, header: ParsedHeader, join: bool) -> None: ...
    def push(self, packet: bytes) -> Floats: ...
    def conceal(self, count: int) -> Floats: ...

class Scanner:
    is_followed: bool
    def __init__(self, header: ParsedHeader) -> None: ...
    def scan(self, data: Bytes, last: bool) -> list[tuple[int, int, int]]: ...

MAX_GAP: int

class GapBudget:
    def __init__(self, channels: int) -> None: ...
    def pays_for(self, gap: int, decoded: int, received: int) -> bool: ...
