"""Holds the segments of a mixed stream until their modes are decided, and joins the all-direct ones into runs."""

import math
from collections import deque
from dataclasses import dataclass

from ..bitstream.header import Header
from ..bitstream.workspace import Workspace
from .analysis import AnalysedSegment, SegmentAnalysis
from .mode_decision import ModeDecision
from .prices import SLOPE

RUNS_A_PACKET = 4  # so that a packet is well filled, and seldom split
PATIENCE = 16384  # samples that a segment may wait for its mode


@dataclass(slots=True)
class _Undecided:
    segment: AnalysedSegment
    open: int  # a bit for each channel whose mode is not decided yet
    direct: int = 0  # a bit for each channel that is to be direct


class ModeQueue:
    def __init__(
        self, workspace: Workspace, header: Header, analysis: SegmentAnalysis, packet_size: int | None, hasty: bool
    ) -> None:
        self._analysis, self._decision = analysis, ModeDecision(workspace, header.profile, SLOPE, hasty)
        self._every, self._longest = 2**header.channels - 1, header.lengths[-1]
        self._is_near_lossless = bool(header.scales)
        self._most_bits = 8 * packet_size / RUNS_A_PACKET if packet_size else math.inf
        self._undecided = deque[_Undecided]()
        self._direct = 0  # the direct channels of the last segment that left the queue
        self._run: list[AnalysedSegment] = []
        self._run_bits = 0.0

    def restart(self) -> None:
        self._decision.restart()

    def add(self, segment: AnalysedSegment) -> list[AnalysedSegment]:
        """Queues a segment, and returns those that are now ready to be written."""
        if self._is_near_lossless and self._decision.needs_transform(segment):
            self._analysis.transform(segment, segment.forced, 0)
        self._decide(segment.forced, self._decision.likeliest(ending=False))
        self._decision.try_both(segment)
        self._undecided.append(_Undecided(segment, self._every))
        self._decide(self._decision.decided, self._decision.direct)
        if segment.start - self._undecided[0].segment.start > PATIENCE:
            self._decide(self._every, self._decision.likeliest(ending=False))
        return self._ready()

    def drain(self, ending: bool) -> list[AnalysedSegment]:
        self._decide(self._every, self._decision.likeliest(ending))
        return self._ready() + self._ended_run()

    def _decide(self, channels: int, direct: int) -> None:
        for case in reversed(self._undecided):
            if not case.open & channels:
                return
            case.direct, case.open = case.direct | direct & case.open & channels, case.open & ~channels

    def _ready(self) -> list[AnalysedSegment]:
        ready = []
        while self._undecided and not self._undecided[0].open:
            case = self._undecided.popleft()
            segment, was_direct, self._direct = case.segment, self._direct, case.direct
            if case.direct == self._every:
                ready += [] if self._run_has_room(segment) else self._ended_run()
                self._run.append(segment)
                self._run_bits += segment.direct_bits
                continue
            if case.direct or was_direct:
                self._analysis.transform(segment, case.direct, was_direct)
            ready += [*self._ended_run(), segment]
        return ready

    def _run_has_room(self, segment: AnalysedSegment) -> bool:
        first = self._run[0] if self._run else segment
        fits = segment.start + segment.length - first.start <= self._longest
        return fits and segment.verbatim == first.verbatim and self._run_bits + segment.direct_bits <= self._most_bits

    def _ended_run(self) -> list[AnalysedSegment]:
        run, self._run, self._run_bits = self._run, [], 0.0
        return [self._analysis.run_of(run)] if run else []
