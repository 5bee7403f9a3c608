from typing import final

from .grid import Grid

@final
class Trellis:
    capacity: int
    def __init__(self, grid: Grid, nodes: int) -> None: ...
