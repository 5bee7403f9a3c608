"""Wiener filtering with the attacks taken out first, so that long windows can reach across them."""

import numpy as np

from streambb._engine.types import Floats

from .filters import FixedFilter, FixedWiener, Layer, Whitener
from .plan import Plan
from .tape import Row, weighted
from .wiener import WienerChannel

# One sweep over the layers for each. High thresholds come first, so that each length takes only what it suits best.
THRESHOLDS = (40, 12, 4.5)
# From the shortest layer to the longest, the shares of a bin's neighbours in time and in frequency.
NEIGHBOURS = ((0.2, 0.25), (0.25, 0.2), (0.3, 0.1), (0.3, 0.05), (0.25, 0.05))
LAYERS_SHARE = 0.4  # of the first estimate


class LayeredChannel(WienerChannel):
    """Splits the signal into layers, one for each window length. The two shortest are its attacks."""

    _source, _estimate = Row.STEADY, Row.GUIDE

    def __init__(self, plan: Plan, noise: Floats | None, floor: float) -> None:
        super().__init__(plan, noise, floor)
        lead, shortest = self._lead, plan.layers[0]
        self._layers = [
            Layer(length, lead, Row.LAYER + index, threshold, *NEIGHBOURS[index])
            for threshold in THRESHOLDS
            for index, length in reversed(list(enumerate(plan.layers)))
        ]
        self._attacks = FixedWiener(shortest, lead, Row.LAYER, Row.LAYER, Row.ATTACKS)
        self._whitener = Whitener(plan.unit, lead)
        self._final_attacks = FixedWiener(shortest, lead, Row.LEFT_OVER, Row.LAYER, Row.FINAL_ATTACKS)
        self._layered = self._split = self._filtered = lead  # how far each of the sums below is made

    def _to_search(self, end: int, over: bool) -> Floats:
        self._advance_pilots(end, over)
        for layer in self._layers:
            end = self._follow(layer, end, over)
        rows = self._rows(self._layered, end)
        rows[Row.LAYER] += rows[Row.LAYER + 1]
        self._layered = end

        end = self._follow(self._attacks, end, over)
        rows, pilot = self._rows(self._split, end), weighted(self._tape, Row.PILOT, self._split, end)
        rows[Row.STEADY] = rows[Row.NOISY] - rows[Row.ATTACKS]
        rows[Row.GUIDE] = (1 - LAYERS_SHARE) * pilot + LAYERS_SHARE * rows[Row.LAYERED] - rows[Row.ATTACKS]
        self._split = end

        return self._rows(self._searched, self._follow(self._whitener, end, over))[Row.WHITENED]

    def _ready_to(self, over: bool) -> int:
        end = super()._ready_to(over)
        rows = self._rows(self._filtered, end)
        rows[Row.LEFT_OVER] = rows[Row.NOISY] - rows[Row.FINAL]
        self._filtered = end
        return self._follow(self._final_attacks, end, over)

    def _output(self, start: int, end: int) -> Floats:
        rows = self._rows(start, end)
        cleaned = rows[Row.FINAL] + rows[Row.FINAL_ATTACKS]
        return np.asarray(self._floor * rows[Row.NOISY] + (1 - self._floor) * cleaned)

    def _follow(self, stage: FixedFilter, end: int, over: bool) -> int:
        """Runs a stage on input that is ready up to `end`, and says how far its output is."""
        last = end + stage.reach if over else end
        for position in (*range(stage.end + self._plan.step, last, self._plan.step), last):
            stage.advance(self._tape, position, self._noise_at(position))
        return end if over else max(stage.finished, self._lead)
