from streambb._engine.store import Store
from streambb._engine.types import Shape

from ..bitstream.catalog import Catalog
from ..bitstream.header import Header

class Draft:
    start: int
    length: int
    left: int
    right: int

class Drafter:
    def __init__(self, catalog: Catalog, header: Header, following: float) -> None: ...
    def draft(self, store: Store, shape: Shape, worth: int) -> Draft: ...
