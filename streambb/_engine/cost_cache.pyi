from typing import final

import numpy as np
from numpy.typing import NDArray

from .scoring import KernelScorer
from .searched import SearchedSignal
from .thread_pool import ThreadPool

@final
class CostCache:
    def __init__(self, scorer: KernelScorer, searched: SearchedSignal, pool: ThreadPool) -> None: ...
    def help(self, scratch: NDArray[np.float32]) -> bool: ...
