from .noise import Noise
from .stage import Stage
from .tracks import Signal, Track

class FixedFilter(Stage):
    def __init__(self, source: Signal, guide: Signal, noise: Noise, length: int, delay: int = 0) -> None: ...
    @property
    def output(self) -> Track: ...
