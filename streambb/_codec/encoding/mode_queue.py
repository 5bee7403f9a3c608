"""Holds the segments of a mixed stream until their modes are decided, and joins the all-direct ones into runs."""

import math
from collections import deque
from dataclasses import dataclass

from ..bitstream.header import Header
from ..bitstream.workspace import Workspace
from .analysis import Draft, Drafter
from .mode_decision import Judge
from .prices import SLOPE

RUNS_A_PACKET = 4  # so that a packet is well filled, and seldom split
PATIENCE = 16384  # samples that a segment may wait for its mode


@dataclass(slots=True)
class _Case:
    draft: Draft
    open: int  # a bit for each channel whose mode is not decided yet
    direct: int = 0  # a bit for each channel that is to be direct


class Router:
    def __init__(self, workspace: Workspace, header: Header, drafter: Drafter, packet_size: int | None) -> None:
        self._drafter, self._judge = drafter, Judge(workspace, header.profile, SLOPE)
        self._every, self._longest = 2**header.channels - 1, header.lengths[-1]
        self._most_bits = 8 * packet_size / RUNS_A_PACKET if packet_size else math.inf
        self._undecided = deque[_Case]()
        self._direct = 0  # the direct channels of the last segment that left the queue
        self._run: list[Draft] = []
        self._run_bits = 0.0

    def restart(self) -> None:
        self._judge.restart()

    def add(self, draft: Draft) -> list[Draft]:
        """Queues a segment, and returns those that are now ready to be written."""
        self._decide(draft.forced, self._judge.likeliest(ending=False))
        self._judge.hear(draft)
        self._undecided.append(_Case(draft, self._every))
        self._decide(self._judge.decided, self._judge.direct)
        if draft.start - self._undecided[0].draft.start > PATIENCE:
            self._decide(self._every, self._judge.likeliest(ending=False))
        return self._routed()

    def drain(self, ending: bool) -> list[Draft]:
        self._decide(self._every, self._judge.likeliest(ending))
        return self._routed() + self._ended_run()

    def _decide(self, channels: int, direct: int) -> None:
        for case in reversed(self._undecided):
            if not case.open & channels:
                return
            case.direct, case.open = case.direct | direct & case.open & channels, case.open & ~channels

    def _routed(self) -> list[Draft]:
        ready = []
        while self._undecided and not self._undecided[0].open:
            case = self._undecided.popleft()
            draft, hard, self._direct = case.draft, self._direct, case.direct
            if case.direct == self._every:
                ready += [] if self._run_has_room(draft) else self._ended_run()
                self._run.append(draft)
                self._run_bits += draft.direct_bits
                continue
            if case.direct or hard:
                self._drafter.transform(draft, case.direct, hard)
            ready += [*self._ended_run(), draft]
        return ready

    def _run_has_room(self, draft: Draft) -> bool:
        first = self._run[0] if self._run else draft
        fits = draft.start + draft.length - first.start <= self._longest
        return fits and draft.verbatim == first.verbatim and self._run_bits + draft.direct_bits <= self._most_bits

    def _ended_run(self) -> list[Draft]:
        run, self._run, self._run_bits = self._run, [], 0.0
        return [self._drafter.run_of(run)] if run else []
