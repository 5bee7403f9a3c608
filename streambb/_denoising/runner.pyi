from collections.abc import Iterable
from typing import final

from streambb._engine.realtime import Processor
from streambb._engine.types import Floats

from .noise import Noise
from .stage import Signal, SignalBuffer, Stage

class Recorder(Stage):
    def __init__(self, source: Signal) -> None: ...
    @property
    def output(self) -> SignalBuffer: ...

class Throttled(Signal):
    @property
    def spare(self) -> int: ...

class Throttle(Stage):
    def __init__(self, source: Signal, noise: Noise, step: int) -> None: ...
    @property
    def output(self) -> Throttled: ...

@final
class Channel:
    def __init__(
        self, inlet: SignalBuffer, stages: Iterable[Stage], result: Signal, lag: int, latency: int | None
    ) -> None: ...

@final
class Runner(Processor):
    def __init__(self, channels: Iterable[Channel]) -> None: ...
    def push(self, frames: Floats) -> Floats: ...
    def flush(self) -> Floats: ...
