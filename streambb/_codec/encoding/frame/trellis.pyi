# Only other extensions call this one; see trellis.pxd.

from typing import final

from ...bitstream.workspace import Workspace

@final
class Quantiser:
    def __init__(self, workspace: Workspace) -> None: ...
