# Only other extensions call this one; see tree.pxd.

from typing import final

from ...bitstream.paced.geometry import Geometry

@final
class TreeSearch:
    def __init__(self, geometry: Geometry, price: float) -> None: ...
