from streambb._engine.types import Floats

from .stage import Signal, SignalBuffer, Stage

class Baseline(Stage):
    def __init__(self, source: Signal, rate: float, voice: bool = False) -> None: ...
    @property
    def output(self) -> SignalBuffer: ...

def without_baseline(x: Floats, rate: float) -> Floats: ...
