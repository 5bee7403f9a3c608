from .._checks import Floats
from .._engine.store import Store

class Refiner:
    def __init__(self, profile: str, longest: int, steep: bool) -> None: ...
    def refine(
        self, tape: Store, start: int, length: int, left: int, right: int, noise: Floats, bases: int = 0
    ) -> None: ...
