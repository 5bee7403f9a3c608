"""The denoising of one channel, in rounds whose places depend on the samples alone."""

import bisect
from collections import deque

import numpy as np

from .._checks import Floats
from .._costs import Cost, Rate, Threshold, scorer_for
from .._engine.lapped import Lapped
from .._rules import new_search
from .._segment import Shape
from .pilot import Pilot
from .plan import Plan
from .refiner import Refiner
from .tape import guide, mix, new_tape, record
from .tracker import Tracker

WARM_UP = 96  # in tracker lengths: what thresholding hears before it sets its first threshold, if there is no bound


class Channel:
    """Positions on the tape count from `lead` zeros before the stream, so that early windows have a past."""

    def __init__(self, plan: Plan, noise: Floats | None, floor: float, cost: Cost) -> None:
        self._plan, self._floor = plan, floor
        grids = [dictionary._grid(plan.search_latency) for dictionary in plan.dictionaries]
        self._searches = [
            new_search(dictionary, scorer_for(cost, grid, dictionary.profile), 1, latency=plan.search_latency)
            for dictionary, grid in zip(plan.dictionaries, grids)
        ]
        self._longest = max(grid.longest + grid.overlap_values[-1] for grid in grids)
        self._lead = lead = 2 * max([plan.unit, *(length for length, _, _ in plan.pilots)])
        self._tape = new_tape(2 * lead + 4 * plan.step)
        record(self._tape, np.zeros(lead))
        self._tracker = Tracker(plan.unit, plan.rate, lead) if noise is None else None
        self._noises = deque([(0, np.zeros(1) if noise is None else noise)])  # each with the position it dates from
        self._warm = lead + WARM_UP * plan.unit * (noise is None and plan.latency is None and not plan.pilots)
        self._heard = self._guided = self._sent = lead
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
                    self._work_up_to(due, due - plan.lag)
                    parts.append(self._send(self._ready_to()))
        return parts

    def flush(self) -> list[Floats]:
        end = self._tape.end
        self._listen()
        record(self._tape, np.zeros(self._lead))
        self._work_up_to(self._tape.end, end)
        for index, search in enumerate(self._searches):
            self._commit(index, search.flush())
        return [self._send(self._ready_to())]

    def _listen(self) -> None:
        self._heard = self._tape.end
        if self._tracker:
            if self._heard <= self._warm + self._plan.step:
                self._noises.clear()
            self._noises.append((self._heard, self._tracker.advance(self._tape, self._heard)))

    def _noise_at(self, position: int) -> Floats:
        index = bisect.bisect_left(self._noises, position, key=lambda dated: dated[0])
        return self._noises[min(index, len(self._noises) - 1)][1]

    def _work_up_to(self, end: int, guided: int) -> None:
        guided = max(guided, self._guided)
        seen = self._guide(end, guided)
        self._guided = guided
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
        self._tape.drop_before(min(end, self._tape.end - 2 * self._lead))
        while len(self._noises) > 1 and self._noises[0][0] < end:
            self._noises.popleft()
        return samples

    def _ready_to(self) -> int:
        return min(self._finished)

    def _guide(self, end: int, guided: int) -> Floats:
        """What the search sees up to `guided`, once the tape reaches `end`."""
        raise NotImplementedError

    def _clean(self, index: int, shape: Shape, noise: Floats) -> None:
        raise NotImplementedError

    def _output(self, start: int, end: int) -> Floats:
        raise NotImplementedError


class WienerChannel(Channel):
    """Makes a first estimate, chooses bases on it, filters in each with gains taken from it, and averages."""

    def __init__(self, plan: Plan, noise: Floats | None, floor: float) -> None:
        super().__init__(plan, noise, floor, Rate(step=1.5, side_bits=1.0))
        self._pilots = [Pilot(*pilot, self._lead) for pilot in plan.pilots]
        self._refiners = [Refiner(each.profile, self._longest, plan.relaxed) for each in plan.dictionaries]
        # With no bound, each segment is filtered once more, as soon as every basis has covered its window.
        self._again = [deque[tuple[Shape, Floats]]() for _ in self._refiners if plan.latency is None]

    def _guide(self, end: int, guided: int) -> Floats:
        for pilot in self._pilots:
            # With a bound, the newest samples of the guide need a frame that holds them well inside it.
            needed = 0 if self._plan.latency is None else end - self._plan.lag // 4
            pilot.advance(self._tape, end, self._noises[-1][1], needed)
        return guide(self._tape, self._guided, guided)

    def _clean(self, index: int, shape: Shape, noise: Floats) -> None:
        self._refiners[index].refine(self._tape, *shape, noise)
        if self._again:
            self._again[index].append((shape, noise))

    def _ready_to(self) -> int:
        covered = min(self._finished)
        ready = covered
        for refiner, waiting in zip(self._refiners, self._again):
            while waiting:
                (start, length, left, right), noise = waiting[0]
                if start + length + right > covered:
                    ready = min(ready, start - left)
                    break
                refiner.refine(self._tape, start, length, left, right, noise, bases=len(self._refiners))
                waiting.popleft()
        return ready

    def _output(self, start: int, end: int) -> Floats:
        share, rest = 0.1 if self._plan.relaxed else 0.4, 1 - self._floor
        return mix(
            self._tape,
            start,
            end,
            self._floor,
            rest * share,
            rest * (1 - share) / len(self._refiners),
            bool(self._again),
        )


class ThresholdChannel(Channel):
    """Hard thresholding in the basis of least estimated risk. The noise is taken to be white."""

    def __init__(self, plan: Plan, noise: Floats | None, floor: float) -> None:
        super().__init__(plan, noise, floor, Threshold(1.0))
        self._lapped = Lapped(plan.dictionaries[0].profile)
        self._folded = np.zeros((1, 0))
        self._ready: list[Floats] = []

    def _guide(self, end: int, guided: int) -> Floats:
        x = mix(self._tape, self._guided, guided, 1, 0, 0)
        sigma = _deviation(self._noises[-1][1])
        return (x / sigma if sigma else 0 * x)[:, None]

    def _clean(self, index: int, shape: Shape, noise: Floats) -> None:
        coefficients = self._lapped.analyze(self._tape.array[:1], self._tape.origin, [shape])
        coefficients[np.abs(coefficients) <= Threshold.factor * _deviation(noise)] *= self._floor
        values = np.concatenate([self._folded, coefficients], axis=1)
        self._lapped.synthesize(values, [shape])
        finished = values.shape[1] - shape[3]
        self._folded = values[:, finished:]
        self._ready.append(values[0, :finished])

    def _output(self, start: int, end: int) -> Floats:
        ready, self._ready = self._ready, []
        return np.concatenate([np.zeros(0), *ready])


def _deviation(noise: Floats) -> float:
    return float(np.sqrt(np.median(noise)))
