from typing import final

from streambb._engine.lapped import Lapped

@final
class ComplexLapped:
    def __init__(self, profile: str | Lapped, longest: int) -> None: ...
