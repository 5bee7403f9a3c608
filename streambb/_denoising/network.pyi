from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

weights: Callable[[str], dict[str, NDArray[np.float32]]]

@final
class Network:
    def __init__(self, name: str, bands: int, pooled: int, tuning: type) -> None: ...
    @property
    def features(self) -> memoryview: ...
    @property
    def outputs(self) -> memoryview: ...
