from .confidence import NoiseConfidence
from .noise import Noise
from .stage import Signal, Stage

class Tracker(Stage):
    def __init__(
        self, source: Signal, rate: float, length: int, priming: int = 0, measurement: bool = False
    ) -> None: ...
    @property
    def output(self) -> Noise: ...
    @property
    def confidence(self) -> NoiseConfidence: ...
