from .._checks import Floats
from .._engine.store import Store
from .._segment import Shape

class Refiner:
    def __init__(self, profile: str, longest: int, source: int, share: float) -> None: ...
    def refine(self, tape: Store, shape: Shape, noise: Floats, guide: int, target: int, steep: bool) -> None: ...
