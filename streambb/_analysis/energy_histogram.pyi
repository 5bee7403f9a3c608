from collections.abc import Iterable
from typing import final

from streambb._engine.store import Store
from streambb._engine.types import Floats, Shape

@final
class EnergyHistogram:
    def add(self, parts: Iterable[Floats]) -> None: ...
    def count_holding(self, share: float) -> int: ...

class FixedMlt:
    histogram: EnergyHistogram
    done: int
    length: int
    def __init__(self, length: int) -> None: ...
    def follow(self, store: Store) -> None: ...
    def finish(self, store: Store, shapes: list[Shape]) -> None: ...
