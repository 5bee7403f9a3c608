from typing import final

from streambb._engine.lapped import Windows
from streambb._engine.search import Search
from streambb._engine.types import Shape

from .noise import Noise
from .stage import Signal, Stage

@final
class Basis:
    def __init__(self, search: Search, windows: Windows, lag: int) -> None: ...
    @property
    def lag(self) -> int: ...
    def keep(self, behind: int) -> None: ...
    def shapes(self) -> list[Shape]: ...

class BasisSearch(Stage):
    def __init__(
        self, source: Signal, noise: Noise, search: Search, windows: Windows, lag: int = 0, white: bool = False
    ) -> None: ...
    @property
    def output(self) -> Basis: ...
