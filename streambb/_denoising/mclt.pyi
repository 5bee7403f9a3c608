from typing import final

from streambb._engine.lapped import Lapped

@final
class Mclt:
    def __init__(self, profile: str | Lapped, longest: int) -> None: ...
