from typing import final

from .gate import Gate
from .minimum_statistics import MinimumStatistics
from .network import Network

@final
class NoiseConfidence:
    def __init__(self, minimum: MinimumStatistics, gate: Gate) -> None: ...
    @property
    def network(self) -> Network: ...
    @property
    def estimates(self) -> memoryview: ...

def band_edges(bins: int) -> list[int]: ...
