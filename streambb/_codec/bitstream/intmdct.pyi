from collections.abc import Sequence
from typing import final

@final
class IntegerLapped:
    nbytes: int
    def __init__(self, lengths: Sequence[int], overlaps: Sequence[int], iterations: int) -> None: ...
