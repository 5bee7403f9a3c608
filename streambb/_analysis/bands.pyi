from numpy.typing import ArrayLike

from .spectra import Spectra

class Bands:
    def __init__(self, spectra: Spectra, rate: float, edges: ArrayLike, peaks: bool) -> None: ...
