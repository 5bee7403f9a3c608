from streambb._core.checks import Bytes

from ..bitstream.parsed import ParsedHeader

class Scanner:
    def __init__(self, header: ParsedHeader) -> None: ...
    def scan(self, data: Bytes, last: bool) -> list[tuple[int, int, int]]: ...
