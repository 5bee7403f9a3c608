from .noise import Noise
from .stage import Signal, SignalBuffer, Stage

class FixedFilter(Stage):
    def __init__(self, source: Signal, guide: Signal, noise: Noise, length: int, delay: int = 0) -> None: ...
    @property
    def output(self) -> SignalBuffer: ...

class Layer(FixedFilter):
    def __init__(
        self, source: Signal, noise: Noise, length: int, threshold: float, across_time: float, across_bins: float
    ) -> None: ...

class Wiener(FixedFilter):
    def __init__(self, source: Signal, guide: Signal, noise: Noise, length: int, odds: float) -> None: ...
