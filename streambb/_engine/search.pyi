from .scoring import Scorer
from .thread_pool import ThreadPool
from .types import Floats, Shape

NO_FINITE_BASIS: str

class Search:
    beam: int
    scorer: Scorer
    max_held: int
    def share(self, pool: ThreadPool) -> None: ...
    def push(self, samples: Floats) -> list[Shape]: ...
    def flush(self) -> list[Shape]: ...
    def endings(self) -> tuple[list[Shape], list[list[Shape]]]: ...
