from collections.abc import Iterable
from typing import final

from streambb._engine.processor import Processor
from streambb._engine.types import Floats

from .stage import Stage
from .tracks import Signal, Track

@final
class Channel:
    def __init__(
        self, inlet: Track, stages: Iterable[Stage], result: Signal, lag: int, latency: int | None
    ) -> None: ...

@final
class Runner(Processor):
    def __init__(self, channels: Iterable[Channel]) -> None: ...
    def push(self, frames: Floats) -> Floats: ...
    def flush(self) -> Floats: ...
