# Only other extensions call this one; see geometry.pxd.

from typing import final

from .header import PacedHeader

@final
class Geometry:
    channels: int
    length: int
    packet_bytes: int
    reach: int
    def __init__(self, header: PacedHeader) -> None: ...
