"""Hard thresholding, as Huang and others describe it."""

import numpy as np

from streambb._analysis.synthesizer import Synthesizer
from streambb._core.costs import Threshold
from streambb._core.segment import Segment
from streambb._engine.lapped import Lapped
from streambb._engine.types import Floats, Shape

from .channel import Channel
from .plan import Plan
from .tape import Row


class ThresholdChannel(Channel):
    """Hard thresholding in the basis of least estimated risk. The noise is taken to be white."""

    def __init__(self, plan: Plan, noise: Floats | None, floor: float) -> None:
        super().__init__(plan, noise, floor, Threshold(1.0), rows=1)
        self._lapped = Lapped(plan.dictionaries[0].profile)
        self._synthesizer = Synthesizer(plan.dictionaries[0])
        self._segments: list[Segment] = []

    def _to_search(self, end: int, over: bool) -> Floats:
        x, sigma = self._rows(self._searched, end)[Row.NOISY], _deviation(self._noises[-1][1])
        return np.asarray(x / sigma if sigma else 0 * x)

    def _clean(self, index: int, shape: Shape, noise: Floats) -> None:
        coefficients = self._lapped.analyze(self._tape.array, self._tape.origin, [shape])[0]
        coefficients[np.abs(coefficients) <= Threshold.factor * _deviation(noise)] *= self._floor
        self._segments.append(Segment(shape[0] - self._lead, *shape[1:], coefficients))

    def _output(self, start: int, end: int) -> Floats:
        segments, self._segments = self._segments, []
        return self._synthesizer.push(segments)


def _deviation(noise: Floats) -> float:
    return float(np.sqrt(np.median(noise)))
