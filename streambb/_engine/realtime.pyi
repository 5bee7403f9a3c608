from typing import final

from numpy.typing import DTypeLike

from .types import Floats

class Processor:
    lent: bool
    @property
    def channels(self) -> int: ...
    @property
    def most_held(self) -> int: ...

class Producer: ...

@final
class Ring:
    def __init__(self, capacity: int, width: int, dtype: DTypeLike = ...) -> None: ...
    def __len__(self) -> int: ...
    def take(self) -> Floats: ...
