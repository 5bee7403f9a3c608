import numpy as np
from numpy.typing import NDArray

from .rules import AgreeSearch
from .scoring import Scorer
from .search import Search
from .types import Floats, Shape

class BlocksSearch(AgreeSearch):
    def __init__(self, scorer: Scorer, channels: int, block: int) -> None: ...

class RestrictedSearch(Search):
    def __init__(self, scorer: Scorer, channels: int, allowed: NDArray[np.uint8]) -> None: ...

class PeriodicSearch(Search):
    def __init__(self, scorer: Scorer, unrolled: Floats, cells: int) -> None: ...
    def best(self, shift: int, starts: int) -> tuple[float, list[Shape]]: ...
