# Only other extensions call this one; see planner.pxd.

from typing import final

from ...bitstream.workspace import Workspace
from ..rate_control import RateControl

@final
class Planner:
    def __init__(self, workspace: Workspace, control: RateControl, price: float, risk: float) -> None: ...

@final
class Sketch:
    def __init__(self, workspace: Workspace) -> None: ...
