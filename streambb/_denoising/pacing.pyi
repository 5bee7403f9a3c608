from .noise import Noise
from .stage import Stage
from .tracks import Signal, Track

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
