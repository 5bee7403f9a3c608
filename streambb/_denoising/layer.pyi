from .fixed import FixedFilter
from .noise import Noise
from .tracks import Signal

class Layer(FixedFilter):
    def __init__(
        self, source: Signal, noise: Noise, length: int, threshold: float, across_time: float, across_bins: float
    ) -> None: ...
