# Only other extensions call this one; see pitch.pxd.
from typing import final

from ...bitstream.paced.geometry import Geometry
from ...bitstream.paced.synthesis import Synthesis

COARSE_RATE: int

@final
class PitchSearch:
    def __init__(self, geometry: Geometry, synthesis: Synthesis) -> None: ...
