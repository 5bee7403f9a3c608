from numpy.typing import ArrayLike

from .types import Floats

class Predictor:
    history: int
    def __init__(self, history: int, order: int, fade: ArrayLike) -> None: ...
    def continuation(self, x: ArrayLike) -> Floats: ...
