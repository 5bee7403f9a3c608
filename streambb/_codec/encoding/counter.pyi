from typing import final

from ..bitstream.header import Scale
from ..bitstream.workspace import Workspace

@final
class Counter:
    def __init__(self, workspace: Workspace, scales: tuple[Scale, ...]) -> None: ...
