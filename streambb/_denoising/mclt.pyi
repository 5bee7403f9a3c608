from typing import final

from streambb._engine.lapped import Windows

@final
class McltWindows(Windows): ...

@final
class Mclt:
    def __init__(self, windows: McltWindows, longest: int) -> None: ...
