from typing import final

from ..bitstream.catalog import Catalog

@final
class Counter:
    def __init__(self, catalog: Catalog) -> None: ...
