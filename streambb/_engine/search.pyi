from .scoring import Scorer
from .types import Floats, Shape

NO_FINITE_BASIS: str

class Search:
    scorer: Scorer
    max_held: int
    def push(self, samples: Floats) -> list[Shape]: ...
    def flush(self) -> list[Shape]: ...
    def endings(self) -> tuple[list[Shape], list[list[Shape]]]: ...
