from .rules import AgreeSearch
from .scoring import Scorer

class DeadlineSearch(AgreeSearch):
    def __init__(self, scorer: Scorer, channels: int, latency: int, predictor_order: int) -> None: ...
