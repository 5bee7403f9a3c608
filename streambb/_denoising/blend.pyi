from .stage import Stage
from .tracks import Signal, Track

class Blend(Stage):
    def __init__(self, ours: Signal, voice: Signal, rate: float) -> None: ...
    @property
    def output(self) -> Track: ...
