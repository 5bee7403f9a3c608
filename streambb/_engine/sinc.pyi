from typing import final

@final
class Sinc:
    def __init__(self, reach: int, band: float = 1, kaiser_beta: float = 7) -> None: ...
    @property
    def reach(self) -> int: ...
