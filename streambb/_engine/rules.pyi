from .scoring import Scorer
from .search import Search

class AgreeSearch(Search):
    def __init__(self, scorer: Scorer, channels: int, cap: int) -> None: ...

class OverlappingBlocksSearch(Search):
    def __init__(self, scorer: Scorer, channels: int, block: int) -> None: ...
