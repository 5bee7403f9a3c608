from typing import final

from .catalog import Catalog

@final
class Synthesis:
    nbytes: int
    def __init__(self, catalog: Catalog, profile: str) -> None: ...
