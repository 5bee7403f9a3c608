from streambb._engine.store import Store
from streambb._engine.types import Floats

class Stft:
    length: int
    hop: int
    bins: int
    shorter: Stft | None
    def __init__(
        self,
        store: Store,
        channels: range,
        length: int,
        hop: int,
        bins: int,
        bonus: Floats,
        shorter: Stft | None,
        latency: int | None,
        longest: int,
        step: int,
    ) -> None: ...
    def frames_in(self, samples: int, last: bool) -> int: ...
    def transform(self, last: bool) -> None: ...
    def choose(self) -> None: ...
