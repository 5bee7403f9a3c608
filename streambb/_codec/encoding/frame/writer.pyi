from typing import final

import numpy as np
from numpy.typing import NDArray

from streambb._engine.types import Floats

from .settings import PacedSettings

@final
class PacketWriter:
    def __init__(self, settings: PacedSettings) -> None: ...
    def push(self, samples: Floats) -> list[bytes]: ...
    def flush(self) -> list[bytes]: ...
    def study(self, trace: NDArray[np.int16]) -> NDArray[np.int16]: ...
