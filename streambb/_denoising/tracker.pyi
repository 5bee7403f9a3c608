from typing import final

from .noise import Noise
from .stage import Signal, Stage

@final
class RunningMinimum:
    def __init__(self, bins: int, frames: float) -> None: ...

@final
class MinimumStatistics:
    def __init__(self, bins: int, seconds: float) -> None: ...

@final
class NoiseConfidence:
    def __init__(self, bins: int, voice_bins: int, seconds: float) -> None: ...

@final
class WhiteNoise:
    def __init__(self, voice_bins: int, seconds: float) -> None: ...

@final
class SteadyTones:
    def __init__(self, bins: int, rate: float, seconds: float) -> None: ...

class Tracker(Stage):
    def __init__(self, source: Signal, rate: float, length: int, priming: int = 0) -> None: ...
    @property
    def output(self) -> Noise: ...
