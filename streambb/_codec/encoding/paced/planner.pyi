# Only other extensions call this one; see planner.pxd.

from typing import final

from ...bitstream.paced.geometry import Geometry
from ...bitstream.paced.synthesis import Synthesis
from ..rate_control import RateControl

@final
class Planner:
    def __init__(
        self, geometry: Geometry, synthesis: Synthesis, control: RateControl, price: float, risk: float
    ) -> None: ...

@final
class Sketch:
    def __init__(self, geometry: Geometry) -> None: ...
