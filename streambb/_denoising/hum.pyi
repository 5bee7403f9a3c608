from typing import final

from .stage import Signal, SignalBuffer, Stage

@final
class Mains:
    def __init__(self, nominal: float, harmonics: int) -> None: ...

class Hum(Stage):
    def __init__(self, source: Signal, rate: float, looks_ahead: bool) -> None: ...
    @property
    def output(self) -> SignalBuffer: ...
