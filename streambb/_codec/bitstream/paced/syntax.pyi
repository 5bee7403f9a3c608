from typing import final

import numpy as np
from numpy.typing import NDArray

from .geometry import Geometry

@final
class Syntax:
    def __init__(self, geometry: Geometry) -> None: ...
    def study(self, trace: NDArray[np.int16]) -> NDArray[np.int16]: ...
