"""Wiener filtering in bases chosen on a first estimate."""

from collections import deque

from streambb._core.costs import Rate
from streambb._engine.types import Floats, Shape

from .channel import Channel
from .opening import Opening
from .pilot import Pilot
from .plan import Plan
from .refiner import Refiner
from .tape import Row, mix, weighted


class WienerChannel(Channel):
    """Makes a first estimate, chooses bases on it, filters in each with gains taken from it, and averages."""

    _source, _estimate = Row.NOISY, Row.PILOT

    def __init__(self, plan: Plan, noise: Floats | None, floor: float) -> None:
        self._twice = plan.latency is None
        self._result = Row.FINAL if self._twice else Row.REFINED
        rows = Row.LAYER + len(plan.layers) if plan.layers else self._result + 1
        super().__init__(plan, noise, floor, Rate(step=1.5, side_bits=1.0), rows)
        self._pilots = [Pilot(*pilot, self._lead, whiten=not plan.layers) for pilot in plan.pilots]
        share = 1 / len(plan.dictionaries)
        self._refiners = [Refiner(each.profile, self._longest, self._source, share) for each in plan.dictionaries]
        # With no bound, each segment is filtered once more, as soon as every basis has covered its window.
        self._again = [deque[tuple[Shape, Floats]]() for _ in self._refiners if self._twice]
        self._opening = Opening(plan) if noise is None and plan.latency is None else None

    def push(self, samples: Floats) -> list[Floats]:
        return super().push(self._opening.push(samples) if self._opening else samples)

    def flush(self) -> list[Floats]:
        held = super().push(self._opening.flush()) if self._opening else []
        return held + super().flush()

    def _believed(self, tracked: Floats) -> Floats:
        return self._opening.limited(tracked, self._heard - self._lead) if self._opening else tracked

    def _to_search(self, end: int, over: bool) -> Floats:
        self._advance_pilots(end, over)
        return weighted(
            self._tape, Row.WHITENED, self._searched, max(end if over else end - self._plan.lag, self._searched)
        )

    def _advance_pilots(self, end: int, over: bool) -> None:
        end += self._plan.pilot_reach if over else 0
        # With a bound, the newest samples to search need a window that holds them well inside it.
        needed = 0 if self._twice else end - self._plan.lag // 4
        for pilot in self._pilots:
            pilot.advance(self._tape, end, self._noises[-1][1], needed)

    def _clean(self, index: int, shape: Shape, noise: Floats) -> None:
        self._refiners[index].refine(self._tape, shape, noise, self._estimate, Row.REFINED, self._plan.relaxed)
        if self._twice:
            self._again[index].append((shape, noise))

    def _ready_to(self, over: bool) -> int:
        covered = min(self._finished)
        ready = covered
        for refiner, waiting in zip(self._refiners, self._again):
            while waiting:
                shape, noise = waiting[0]
                start, length, left, right = shape
                if start + length + right > covered:
                    ready = min(ready, start - left)
                    break
                refiner.refine(self._tape, shape, noise, Row.REFINED, Row.FINAL, False)
                waiting.popleft()
        return ready

    def _output(self, start: int, end: int) -> Floats:
        share, rest = 0.1 if self._plan.relaxed else 0.4, 1 - self._floor
        return mix(self._tape, start, end, self._floor, rest * share, rest * (1 - share), self._result)
