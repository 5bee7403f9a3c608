import numpy as np
from numpy.typing import NDArray

class Syntax:
    def study(self, trace: NDArray[np.int16]) -> NDArray[np.int16]: ...
