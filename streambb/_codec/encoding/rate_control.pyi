from typing import final

BUFFER_SECONDS: float

@final
class RateControl:
    horizon: int
    def __init__(self, bitrate: float, rate: float) -> None: ...
