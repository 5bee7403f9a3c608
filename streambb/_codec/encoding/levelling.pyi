from streambb._engine.types import Floats

from ..bitstream.header import Scale
from ..bitstream.workspace import Workspace

class Levelling:
    def __init__(self, workspace: Workspace, scales: tuple[Scale, ...]) -> None: ...
    def apply(self, samples: Floats) -> Floats: ...
