from collections.abc import Iterable

from streambb._engine.store import Store
from streambb._engine.types import Shape

from ..bitstream.header import Header
from ..bitstream.workspace import Workspace
from .draft import Draft

class Drafter:
    def __init__(self, workspace: Workspace, header: Header, following: float) -> None: ...
    def drafts(self, store: Store, shapes: list[Shape], worths: list[int]) -> Iterable[Draft]: ...
    def transform(self, draft: Draft, direct: int, hard: int) -> None: ...
    def run_of(self, drafts: list[Draft]) -> Draft: ...
