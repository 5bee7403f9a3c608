from .basis_search import Basis
from .noise import Noise
from .stage import Signal, SignalBuffer, Stage

class Refiner(Stage):
    def __init__(
        self, source: Signal, guide: Signal, noise: Noise, basis: Basis, odds: tuple[float, float]
    ) -> None: ...
    @property
    def output(self) -> SignalBuffer: ...

class Thresholder(Stage):
    def __init__(self, source: Signal, noise: Noise, basis: Basis, factor: float) -> None: ...
    @property
    def output(self) -> SignalBuffer: ...
