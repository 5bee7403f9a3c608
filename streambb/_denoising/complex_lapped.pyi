from typing import final

@final
class ComplexLapped:
    def __init__(self, profile: str, longest: int) -> None: ...
