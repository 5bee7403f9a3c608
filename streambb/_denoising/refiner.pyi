from .chooser import Basis
from .noise import Noise
from .stage import Stage
from .tracks import Signal, Track

class Refiner(Stage):
    def __init__(
        self, source: Signal, guide: Signal, noise: Noise, basis: Basis, odds: tuple[float, float]
    ) -> None: ...
    @property
    def output(self) -> Track: ...
