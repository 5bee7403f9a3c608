from collections.abc import Iterable
from typing import final

from streambb._engine.types import Floats

from .noise import Noise
from .stage import Signal, SignalBuffer, Stage

@final
class Block:
    def __init__(self, signals: Floats, last: bool = False) -> None: ...
    @property
    def signals(self) -> Floats: ...
    @property
    def last(self) -> bool: ...

@final
class Section:
    def __init__(
        self,
        inlets: Iterable[SignalBuffer],
        noise_in: Noise | None,
        stages: Iterable[Stage],
        outlets: Iterable[Signal],
        noise_out: Noise | None,
        latency: int | None,
    ) -> None: ...
    @property
    def lag(self) -> int: ...
    def push(self, block: Block) -> Block: ...
