from .chooser import Basis
from .noise import Noise
from .stage import Stage
from .tracks import Signal, Track

class Thresholder(Stage):
    def __init__(self, source: Signal, noise: Noise, basis: Basis, factor: float) -> None: ...
    @property
    def output(self) -> Track: ...
