from typing import final

from streambb._engine.store import Store
from streambb._engine.types import Floats

@final
class DifferenceFunction:
    def __init__(self, store: Store, longest: int, rate: float) -> None: ...

class PitchEstimator:
    span: int
    def __init__(self, channels: int, rate: float, held: int) -> None: ...
    def add_samples(self, frames: Floats) -> None: ...
    def estimate(self, position: int, limit: int) -> float: ...
