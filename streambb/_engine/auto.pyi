from .grid import Grid
from .scoring import KernelScorer

SETTINGS: tuple[float, float, float]

def level_weight(cell: int, longest: int) -> float: ...

class AutoScorer(KernelScorer):
    def __init__(self, grid: Grid, profile: str, at_deadlines: bool = False, unit: float = 0) -> None: ...
