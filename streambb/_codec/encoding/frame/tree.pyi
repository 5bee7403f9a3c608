# Only other extensions call this one; see tree.pxd.

from typing import final

from ...bitstream.workspace import Workspace

@final
class TreeSearch:
    def __init__(self, workspace: Workspace, price: float) -> None: ...
