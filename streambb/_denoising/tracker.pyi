from typing import final

from .noise import Noise
from .stage import Signal, Stage

@final
class RunningMinimum:
    def __init__(self, bins: int, frames: float) -> None: ...

@final
class Follower:
    def __init__(self, bins: int, seconds: float) -> None: ...

@final
class Trust:
    def __init__(self, bins: int, voice_bins: int, seconds: float) -> None: ...

@final
class Hiss:
    def __init__(self, voice_bins: int, seconds: float) -> None: ...

@final
class Whine:
    def __init__(self, bins: int, rate: float, seconds: float) -> None: ...

class Tracker(Stage):
    def __init__(self, source: Signal, rate: float, length: int, rehearsal: int = 0) -> None: ...
    @property
    def output(self) -> Noise: ...
