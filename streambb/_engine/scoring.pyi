from collections.abc import Callable

from numpy.typing import ArrayLike

from .grid import Grid
from .types import Shape

KERNEL_COSTS: dict[str, int]

def usable_kernels() -> list[str]: ...
def kernel_name() -> str: ...
def has_wide_doubles() -> bool: ...

class Scorer:
    grid: Grid
    unit: float
    def __init__(self, grid: Grid) -> None: ...

class KernelScorer(Scorer):
    def __init__(
        self, grid: Grid, profile: str, cost: str, unit: float = 0, threshold: float = 0, prices: ArrayLike = 0.0
    ) -> None: ...

class CallbackScorer(Scorer):
    def __init__(self, grid: Grid, callback: Callable[[list[Shape]], list[float]]) -> None: ...
