from collections.abc import Sequence
from typing import final

from streambb._engine.types import Floats

from .stft import Stft

@final
class RowMap:
    def __init__(self, edges: Floats, size: int, peaks: bool) -> None: ...

@final
class Layer:
    def __init__(self, stft: Stft, map: RowMap, longer: Layer | None, rows: int, scratch: object) -> None: ...

class Rasteriser:
    def __init__(self, stfts: Sequence[Stft], maps: Sequence[RowMap], rows: int, hop: int, gain: float) -> None: ...
    def start_at(self, column: int) -> None: ...
    def paint(self, out: Floats, first: int, frames: int, end: int) -> None: ...
