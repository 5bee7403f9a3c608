"""Runs the channels of a denoiser on several threads. They do not keep in step, since their work comes in bursts."""

from collections.abc import Iterable

import numpy as np

from streambb._engine.thread_pool import SerialQueue, ThreadPool
from streambb._engine.types import Floats

from .runner import Channel, Runner

AHEAD = 4  # pushes that one channel may be in front of another


class SharedRunner:
    """Like a Runner, but results may come a few pushes late. `settle` waits for them."""

    lent = False  # with no bound on latency, it never runs in an audio thread

    def __init__(self, channels: Iterable[Channel], pool: ThreadPool) -> None:
        self._pool, self._runners = pool, [Runner([channel]) for channel in channels]
        self._queues = [SerialQueue(pool, runner.push) for runner in self._runners]
        self._finished = [np.zeros((0, 1))] * len(self._runners)

    def push(self, frames: Floats) -> Floats:
        for queue, column in zip(self._queues, frames.T):
            queue.put(column[:, None].copy())
        return self._joined(queue.results(leaving=AHEAD) for queue in self._queues)

    def settle(self) -> Floats:
        return self._joined(queue.results() for queue in self._queues)

    def flush(self) -> Floats:
        settled, ends = self.settle(), self._pool.map(Runner.flush, self._runners)
        self._pool.stop_threads()
        return np.concatenate([settled, self._joined([end] for end in ends)])

    def _joined(self, results: Iterable[Iterable[Floats]]) -> Floats:
        columns = [np.concatenate([finished, *more]) for finished, more in zip(self._finished, results)]
        count = min(map(len, columns))
        self._finished = [column[count:] for column in columns]
        return np.hstack([column[:count] for column in columns])
