from typing import final

from streambb._engine.processor import Producer

from ._capture import Capture
from ._chain import Chain
from ._playback import Playback

@final
class Feed:
    def __init__(self, producer: Producer, channels: int) -> None: ...
    @property
    def frames(self) -> int: ...
    @property
    def underflows(self) -> int: ...
    @property
    def busy(self) -> float: ...

@final
class Callback:
    def __init__(
        self,
        capture: Capture | None = None,
        chain: Chain | None = None,
        playback: Playback | None = None,
        feed: Feed | None = None,
    ) -> None: ...
    @property
    def addresses(self) -> tuple[int, int]: ...
