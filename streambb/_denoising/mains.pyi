from typing import final

@final
class Mains:
    def __init__(self, nominal: float, harmonics: int, wary: bool, thorough: bool) -> None: ...
