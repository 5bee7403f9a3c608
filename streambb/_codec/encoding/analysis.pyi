from collections.abc import Iterable
from typing import final

from streambb._engine.store import Store
from streambb._engine.types import Shape

from ..bitstream.header import Header, Scale
from ..bitstream.workspace import Workspace

class AnalysedSegment:
    start: int
    length: int
    left: int
    right: int
    forced: int
    verbatim: int
    direct_bits: float

@final
class WindowQuantiser:
    def __init__(self, workspace: Workspace, scales: tuple[Scale, ...]) -> None: ...

class SegmentAnalysis:
    def __init__(self, workspace: Workspace, header: Header, following: float) -> None: ...
    def analyse(self, store: Store, shapes: list[Shape], finished_counts: list[int]) -> Iterable[AnalysedSegment]: ...
    def transform(self, segment: AnalysedSegment, direct: int, was_direct: int) -> None: ...
    def run_of(self, segments: list[AnalysedSegment]) -> AnalysedSegment: ...
