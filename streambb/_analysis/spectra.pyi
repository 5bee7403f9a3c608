from numpy.typing import ArrayLike

from streambb._engine.dct import DctPlan
from streambb._engine.types import Floats

def power_plan(bins: int, lanes: int) -> DctPlan: ...

class Spectra:
    longest: int
    sizes: list[int]
    def __init__(self, longest: int) -> None: ...
    def density(self, x: ArrayLike) -> Floats: ...
