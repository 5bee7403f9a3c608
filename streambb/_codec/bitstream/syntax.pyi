from .catalog import Catalog

class Syntax:
    nbytes: int
    def __init__(self, catalog: Catalog) -> None: ...
