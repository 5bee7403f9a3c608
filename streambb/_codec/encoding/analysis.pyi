from collections.abc import Iterable
from typing import final

from streambb._engine.store import Store
from streambb._engine.types import Shape

from ..bitstream.header import Header, Scale
from ..bitstream.workspace import Workspace

class Draft:
    start: int
    length: int
    left: int
    right: int
    forced: int
    verbatim: int
    direct_bits: float

@final
class Counter:
    def __init__(self, workspace: Workspace, scales: tuple[Scale, ...]) -> None: ...

class Drafter:
    def __init__(self, workspace: Workspace, header: Header, following: float) -> None: ...
    def drafts(self, store: Store, shapes: list[Shape], worths: list[int]) -> Iterable[Draft]: ...
    def transform(self, draft: Draft, direct: int, hard: int) -> None: ...
    def run_of(self, drafts: list[Draft]) -> Draft: ...
