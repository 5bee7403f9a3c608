from typing import final

@final
class Caution:
    def __init__(self, voice_bins: int, seconds: float) -> None: ...
