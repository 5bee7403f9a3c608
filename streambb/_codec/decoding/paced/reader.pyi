# Only other extensions call this one; see reader.pxd.

from typing import final

from ...bitstream.paced.geometry import Geometry
from ...bitstream.paced.header import PacedHeader

@final
class PacketReader:
    geometry: Geometry
    nbytes: int
    def __init__(self, header: PacedHeader) -> None: ...
