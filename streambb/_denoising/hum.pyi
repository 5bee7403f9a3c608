from .stage import Stage
from .tracks import Signal, Track

class Hum(Stage):
    def __init__(self, source: Signal, rate: float, looks_ahead: bool) -> None: ...
    @property
    def output(self) -> Track: ...
