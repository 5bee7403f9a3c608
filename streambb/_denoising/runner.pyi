from collections.abc import Iterable
from typing import final

from streambb._engine.realtime import Processor
from streambb._engine.types import Floats

from .section import Section

@final
class Runner(Processor):
    def __init__(self, channels: Iterable[Section]) -> None: ...
    def push(self, frames: Floats) -> Floats: ...
    def flush(self) -> Floats: ...
