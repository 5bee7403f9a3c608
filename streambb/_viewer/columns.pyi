from typing import Final

import numpy as np
from numpy.typing import NDArray

from streambb._engine.types import Floats

MISSING: Final[int]
DRAFT: Final[int]
FINAL: Final[int]
STATE: Final[int]
LOUDEST: Final[int]
HEADER: Final[int]
ZERO_DB: Final[int]
DC_ROWS: Final[int]
BAND_CELLS: Final[int]
STEP_DB: Final[float]

def pack(power: Floats, first: int, end: int, starts: NDArray[np.int32], state: int = ...) -> NDArray[np.uint8]: ...
def pool(columns: NDArray[np.uint8], factor: int) -> NDArray[np.uint8]: ...
