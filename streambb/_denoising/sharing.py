"""Runs the sections of all the channels on a thread pool. Their work comes in bursts, so none keeps in step."""

from collections import deque
from collections.abc import Sequence
from functools import partial

import numpy as np

from streambb._engine.thread_pool import Job, ThreadPool
from streambb._engine.types import Floats

from .section import Block, Section

AHEAD = 8  # pushes by which the first section may lead the last


def _through(sections: Sequence[Section], source: Block | Job[Block]) -> Block:
    block = source if isinstance(source, Block) else source.result
    for section in sections:
        block = section.push(block)
    return block


class _Pipeline:
    """One channel. A job takes one block through a group of sections, after the block before it."""

    def __init__(self, groups: list[Sequence[Section]], pool: ThreadPool) -> None:
        self._groups, self._pool = groups, pool
        self._newest: list[list[Job[Block]]] = [[] for _ in groups]
        self._results = deque[Job[Block]]()
        self.finished = np.zeros(0)

    def put(self, block: Block) -> None:
        before: list[Job[Block]] = []
        for index, group in enumerate(self._groups):
            work = partial(_through, group, before[0] if before else block)
            self._newest[index] = before = [self._pool.start(work, before + self._newest[index])]
        self._results += before

    def collect(self, leaving: int) -> None:
        blocks = [self._pool.finish(self._results.popleft()) for _ in range(len(self._results) - leaving)]
        self.finished = np.concatenate([self.finished, *(block.signals[0] for block in blocks)])


class SharedRunner:
    """Like a Runner, but on several threads the results may come a few pushes late. `settle` waits for them."""

    lent = False  # it never runs in an audio thread

    def __init__(self, channels: Sequence[Sequence[Section]], pool: ThreadPool) -> None:
        # Enough channels keep all the threads busy, and fewer jobs cost less.
        apart = pool.threads > 1 and len(channels) < 2 * pool.threads
        self._pool, self._ahead = pool, AHEAD if pool.threads > 1 else 0
        self._pipelines = [_Pipeline([[each] for each in own] if apart else [own], pool) for own in channels]

    def push(self, frames: Floats, last: bool = False) -> Floats:
        for pipeline, column in zip(self._pipelines, frames.T):
            pipeline.put(Block(column[None].copy(), last))
        return self._joined(0 if last else self._ahead)

    def settle(self) -> Floats:
        return self._joined(0)

    def flush(self) -> Floats:
        rest = self.push(np.zeros((0, len(self._pipelines))), last=True)
        self._pool.stop_threads()
        return rest

    def _joined(self, leaving: int) -> Floats:
        for pipeline in self._pipelines:
            pipeline.collect(leaving)
        count = min(len(pipeline.finished) for pipeline in self._pipelines)
        frames = np.stack([pipeline.finished[:count] for pipeline in self._pipelines], axis=1)
        for pipeline in self._pipelines:
            pipeline.finished = pipeline.finished[count:]
        return frames
