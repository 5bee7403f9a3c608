from collections.abc import Sequence
from typing import final

from .noise import Noise
from .stage import OverlapAdd, Signal, Stage

@final
class Cepstrum:
    def __init__(self, bins: int, rate: float) -> None: ...

@final
class Resolution:
    def __init__(self, rate: float, length: int, right: int) -> None: ...

class FirstEstimate(Stage):
    def __init__(
        self, source: Signal, noise: Noise, rate: float, windows: Sequence[tuple[int, int]], low_latency: bool
    ) -> None: ...
    @property
    def output(self) -> OverlapAdd: ...
