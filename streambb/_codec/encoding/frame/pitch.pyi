# Only other extensions call this one; see pitch.pxd.
from typing import final

from ...bitstream.workspace import Workspace

COARSE_RATE: int

@final
class PitchSearch:
    def __init__(self, workspace: Workspace) -> None: ...
