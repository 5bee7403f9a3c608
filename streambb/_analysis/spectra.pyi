from numpy.typing import ArrayLike

from streambb._engine.types import Floats

class Spectra:
    longest: int
    sizes: list[int]
    def __init__(self, longest: int) -> None: ...
    def density(self, x: ArrayLike) -> Floats: ...
