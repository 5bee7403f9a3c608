"""What every whole-signal search returns."""

from abc import ABC, abstractmethod

from streambb._engine.types import Floats


class SearchResult(ABC):
    @abstractmethod
    def _parts(self) -> list[Floats]:
        """The coefficients of each segment or leaf."""


def parts_of(result: SearchResult) -> list[Floats]:
    return result._parts()
