from typing import final

from .types import Floats

def sinc_taps(reach: int, fractions: Floats, kaiser_beta: float, band: float = 1.0) -> Floats: ...

@final
class Sinc:
    def __init__(self, reach: int, band: float = 1, kaiser_beta: float = 7) -> None: ...
    @property
    def reach(self) -> int: ...
