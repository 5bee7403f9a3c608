"""The denoising of one channel, in rounds whose places depend on the samples alone."""

import bisect
from collections import deque

import numpy as np

from streambb._core.commit_rules import new_search
from streambb._core.costs import Cost, scorer_for
from streambb._core.dictionary import grid_of
from streambb._engine.store import Store
from streambb._engine.types import Floats, Shape

from .plan import Plan
from .tape import record
from .tracker import Tracker

WARM_UP = 96  # in tracker lengths: what thresholding hears before it sets its first threshold, if there is no bound


class Channel:
    """Positions on the tape count from `lead` zeros before the stream, so that early windows have a past."""

    def __init__(self, plan: Plan, noise: Floats | None, floor: float, cost: Cost, rows: int) -> None:
        self._plan, self._floor = plan, floor
        grids = [grid_of(dictionary, plan.search_latency) for dictionary in plan.dictionaries]
        self._searches = [
            new_search(dictionary, scorer_for(cost, grid, dictionary.profile), 1, None, plan.search_latency, plan.cap)
            for dictionary, grid in zip(plan.dictionaries, grids)
        ]
        self._longest = max(grid.longest + grid.overlap_values[-1] for grid in grids)
        self._lead = lead = max(2 * plan.unit, plan.pilot_reach, 3 * max(plan.layers, default=0))
        self._tape = Store(rows, 2 * lead + 4 * plan.step + 2 * plan.cap)
        record(self._tape, np.zeros(lead))
        self._tracker = Tracker(plan.unit, plan.rate, lead) if noise is None else None
        self._noises = deque([(0, np.zeros(1) if noise is None else noise)])  # each with the position it dates from
        self._warm = lead + WARM_UP * plan.unit * (noise is None and plan.latency is None and not plan.pilots)
        self._heard = self._searched = self._sent = lead
        self._finished = [lead] * len(self._searches)

    def push(self, samples: Floats) -> list[Floats]:
        plan, tape, parts = self._plan, self._tape, []
        while len(samples):
            due = self._heard + plan.step
            due = due if plan.latency is None else min(due, self._sent + plan.latency)
            count = due - tape.end
            record(tape, samples[:count])
            samples = samples[count:]
            if tape.end == due:
                self._listen()
                if due >= self._warm:
                    self._work_up_to(due, over=False)
                    parts.append(self._send(self._ready_to(over=False)))
        return parts

    def flush(self) -> list[Floats]:
        end = self._tape.end
        self._listen()
        record(self._tape, np.zeros(self._lead))
        self._work_up_to(end, over=True)
        for index, search in enumerate(self._searches):
            self._commit(index, search.flush())
        return [self._send(self._ready_to(over=True))]

    def _listen(self) -> None:
        self._heard = self._tape.end
        if self._tracker:
            if self._heard <= self._warm + self._plan.step:
                self._noises.clear()
            self._noises.append((self._heard, self._believed(self._tracker.advance(self._tape, self._heard))))

    def _believed(self, tracked: Floats) -> Floats:
        return tracked

    def _noise_at(self, position: int) -> Floats:
        index = bisect.bisect_left(self._noises, position, key=lambda dated: dated[0])
        return self._noises[min(index, len(self._noises) - 1)][1]

    def _work_up_to(self, end: int, over: bool) -> None:
        seen = self._to_search(end, over)[:, None]
        self._searched += len(seen)
        for index, search in enumerate(self._searches):
            self._commit(index, search.push(seen))

    def _commit(self, index: int, shapes: list[Shape]) -> None:
        for start, length, left, right in shapes:
            start += self._lead
            self._clean(index, (start, length, left, right), self._noise_at(start + length + right))
            self._finished[index] = start + length - right

    def _send(self, end: int) -> Floats:
        samples = self._output(self._sent, end)
        self._sent = end
        if end > self._lead:  # until then, some stage may not have started, and needs the zeros
            self._tape.drop_before(min(end, self._tape.end - 2 * self._lead))
        while len(self._noises) > 1 and self._noises[0][0] < end:
            self._noises.popleft()
        return samples

    def _rows(self, start: int, end: int) -> Floats:
        return self._tape.array[:, start - self._tape.origin : end - self._tape.origin]

    def _ready_to(self, over: bool) -> int:
        return min(self._finished)

    def _to_search(self, end: int, over: bool) -> Floats:
        """What more the search can see, now that the samples reach `end`; all the rest if they are `over`."""
        raise NotImplementedError

    def _clean(self, index: int, shape: Shape, noise: Floats) -> None:
        raise NotImplementedError

    def _output(self, start: int, end: int) -> Floats:
        raise NotImplementedError
