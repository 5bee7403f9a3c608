# Only other extensions call this one; see synthesis.pxd.

from typing import final

from .geometry import Geometry

@final
class Synthesis:
    nbytes: int
    def __init__(self, geometry: Geometry) -> None: ...
