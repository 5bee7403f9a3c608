from collections.abc import Sequence

from numpy.typing import ArrayLike

from streambb._engine.types import Floats, Shape

class Painter:
    hop: int
    columns: int
    def __init__(
        self, channels: int, rate: float, edges: ArrayLike, hop: int, peaks: bool, span: int, held: int
    ) -> None: ...
    def add_samples(self, frames: Floats) -> None: ...
    def paint(self, shapes: Sequence[Shape], last: bool = False) -> Floats: ...
