from typing import final

@final
class Concealer:
    nbytes: int
    def __init__(self, channels: int, rate: float) -> None: ...
