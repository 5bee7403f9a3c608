from typing import final

from .network import Network
from .stage import Signal, SignalBuffer, Stage
from .voice import Voice

@final
class BlendFeatures:
    def __init__(
        self, noisy: Signal, ours: Signal, theirs: Signal, rate: float, unit: int, crossovers: list[int]
    ) -> None: ...

class Blend(Stage):
    def __init__(self, noisy: Signal, ours: Signal, theirs: Signal, voice: Voice, rate: float, unit: int) -> None: ...
    @property
    def output(self) -> SignalBuffer: ...
    @property
    def network(self) -> Network: ...

def crossovers_at(rate: float) -> list[int]: ...
