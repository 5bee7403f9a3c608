"""Listens ahead at the start of a stream, where the tracker cannot yet tell dense music from noise."""

import numpy as np

from streambb._engine.store import Store
from streambb._engine.types import Floats

from .plan import Plan
from .tape import record
from .tracker import Tracker

UNITS = 192  # about 3 s
MARGIN = 64  # 18 dB: real noise may well start louder than it goes on, and music is wrong by far more


class Opening:
    """Holds back the first seconds of sound. The noise found at their end limits the estimates within them."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._held = Store(1, UNITS * plan.unit)
        self._passed = 0
        self._ceiling: Floats | None = None

    def push(self, samples: Floats) -> Floats:
        """The samples that may go on."""
        if self._ceiling is not None:
            return samples
        # Digital silence tells the tracker nothing, and may last for ever.
        silent = 0 if self._held.end else int(np.argmax(np.append(samples != 0, True)))
        wanted = silent + UNITS * self._plan.unit - self._held.end
        record(self._held, samples[silent:wanted])
        self._passed += silent
        if len(samples) < wanted:
            return samples[:silent]
        return np.concatenate([samples[:silent], self.flush(), samples[wanted:]])

    def flush(self) -> Floats:
        if self._ceiling is not None:
            return np.zeros(0)
        tracker, count = Tracker(self._plan.unit, self._plan.rate, 0), self._held.end
        # The most over the last third, so that a fade or a dropout there does not pass for quiet.
        estimates = [tracker.advance(self._held, count * sixth // 6) for sixth in (4, 5, 6)]
        self._ceiling = MARGIN * np.max(estimates, axis=0)
        self._passed += count
        return self._held.array[0, :count]

    def limited(self, noise: Floats, position: int) -> Floats:
        if self._ceiling is None or position > self._passed:
            return noise
        return np.minimum(noise, self._ceiling)
