from .catalog import Layout

class Syntax:
    nbytes: int
    def __init__(self, layout: Layout) -> None: ...
