from typing import final

@final
class RunningMinimum:
    def __init__(self, bins: int, frames: float) -> None: ...

@final
class MinimumStatistics:
    def __init__(self, bins: int, seconds: float) -> None: ...
