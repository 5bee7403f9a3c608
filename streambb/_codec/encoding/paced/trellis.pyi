# Only other extensions call this one; see trellis.pxd.

from typing import final

from ...bitstream.paced.geometry import Geometry

@final
class Quantiser:
    def __init__(self, geometry: Geometry) -> None: ...
