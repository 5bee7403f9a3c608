from .grid import Grid

class Trellis:
    capacity: int
    def __init__(self, grid: Grid, nodes: int) -> None: ...
