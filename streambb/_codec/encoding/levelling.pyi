from streambb._engine.types import Floats

from ..bitstream.catalog import Catalog

class Levelling:
    def __init__(self, catalog: Catalog) -> None: ...
    def apply(self, samples: Floats) -> Floats: ...
