BUFFER_SECONDS: float

class RateControl:
    horizon: int
    def __init__(self, bitrate: float, rate: float) -> None: ...
