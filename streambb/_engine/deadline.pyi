from .rules import AgreeSearch
from .scoring import Scorer

NO_FINITE_BASIS: str

class DeadlineSearch(AgreeSearch):
    def __init__(self, scorer: Scorer, channels: int, latency: int, predictor_order: int) -> None: ...
    def close_at(self, count: int) -> None: ...
