from .fixed import FixedFilter
from .noise import Noise
from .tracks import Signal

class Wiener(FixedFilter):
    def __init__(self, source: Signal, guide: Signal, noise: Noise, length: int, odds: float) -> None: ...
