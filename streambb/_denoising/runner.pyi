from collections.abc import Iterable
from typing import final

from streambb._engine.realtime import Processor
from streambb._engine.types import Floats

from .noise import Noise
from .stage import Signal, Stage, Track

class Recorder(Stage):
    def __init__(self, source: Signal) -> None: ...
    @property
    def output(self) -> Track: ...

class Paced(Signal):
    @property
    def spare(self) -> int: ...

class Pacer(Stage):
    def __init__(self, source: Signal, noise: Noise, step: int) -> None: ...
    @property
    def output(self) -> Paced: ...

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
