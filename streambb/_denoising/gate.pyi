from typing import final

@final
class Gate:
    def __init__(self, bins: int, voice_bins: int, seconds: float) -> None: ...
