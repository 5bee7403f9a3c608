from typing import final

from .catalog import Catalog

@final
class Syntax:
    nbytes: int
    def __init__(self, catalog: Catalog) -> None: ...
