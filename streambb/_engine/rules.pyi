from numpy.typing import ArrayLike

from .scoring import Scorer
from .search import Search
from .types import Floats

class AgreeSearch(Search):
    def __init__(self, scorer: Scorer, channels: int, cap: int) -> None: ...

class OverlappingBlocksSearch(Search):
    def __init__(self, scorer: Scorer, channels: int, block: int) -> None: ...

class Predictor:
    history: int
    def __init__(self, history: int, order: int, fade: ArrayLike, stride: int = 1) -> None: ...
    def continuation(self, x: ArrayLike) -> Floats: ...

NO_FINITE_BASIS: str

class DeadlineSearch(AgreeSearch):
    def __init__(self, scorer: Scorer, channels: int, latency: int, predictor_order: int, stride: int = 1) -> None: ...
    def close_at(self, count: int) -> None: ...
