from typing import final

from numpy.typing import DTypeLike

from .types import Floats

@final
class Ring:
    def __init__(self, capacity: int, width: int, dtype: DTypeLike = ...) -> None: ...
    def __len__(self) -> int: ...
    def take(self) -> Floats: ...
