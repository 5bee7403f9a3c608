import numpy as np
from numpy.typing import ArrayLike, NDArray

from streambb._engine.types import Floats

def node_entropies(values: Floats, edges: NDArray[np.int64], gain: float) -> Floats: ...

class Stage:
    def __init__(
        self,
        size: int,
        filters: Floats,
        offset: int,
        count: int,
        firsts: ArrayLike,
        edge: Floats,
        columns: ArrayLike,
        targets: ArrayLike,
    ) -> None: ...
    def split(self, x: Floats, out: Floats, starts: NDArray[np.int64]) -> None: ...
    def copy(self, x: Floats, out: Floats, starts: NDArray[np.int64]) -> None: ...
    def merge(self, values: Floats, out: Floats, starts: NDArray[np.int64]) -> None: ...
