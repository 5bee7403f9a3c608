from .._engine.store import Store
from .._segment import Shape
from .header import Header
from .layout import Layout

class Draft:
    start: int
    length: int
    left: int
    right: int

class Drafter:
    def __init__(self, layout: Layout, header: Header, following: float) -> None: ...
    def draft(self, store: Store, shape: Shape, worth: int) -> Draft: ...
