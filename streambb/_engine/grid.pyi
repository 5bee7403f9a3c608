from collections.abc import Sequence

def start_stride(cell: int, length: int, phases: int | None) -> int: ...

class Grid:
    cell: int
    longest: int
    span: int
    length_values: tuple[int, ...]
    overlap_values: tuple[int, ...]
    inner_overlap_count: int
    tiles: bool
    def __init__(
        self,
        cell: int,
        lengths: Sequence[int],
        overlaps: Sequence[int],
        phases: int | None,
        span_limit: int | None = None,
    ) -> None: ...
