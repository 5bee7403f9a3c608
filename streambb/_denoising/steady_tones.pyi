from typing import final

@final
class SteadyTones:
    def __init__(self, bins: int, rate: float, seconds: float) -> None: ...
