"""Codes more channels than a segment can have: block by block, and in each block one group of channels at a time."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats

from ..bitstream.header import MIXED_VERSION, varints
from ..bitstream.parcel import EMPTY, KEY, LAST, PATCHED, Parcel
from .parcel_encoder import ParcelEncoder
from .samples import checked_frames
from .settings import Settings


class WideEncoder:
    """It stands in for a ParcelEncoder. The `settings` are for one group, but their header is the whole stream's."""

    def __init__(self, settings: Settings, emit: Callable[[Parcel], int], pool: ThreadPool) -> None:
        self.header = header = settings.header
        self._settings, self._emit, self._pool = settings, emit, pool
        self._firsts = range(0, header.channels, header.group)
        # The channels that fill up the last group are zero.
        self._block = np.zeros((header.block, len(self._firsts) * header.group))
        self._scales = header.scales + header.scales[-1:] * header.group
        self._start = self._count = 0

    def checked(self, samples: ArrayLike) -> Floats:
        return checked_frames(samples, self.header, self._start + self._count, gaps=bool(self.header.scales))

    def annotate(self, **fields: Any) -> None:
        self.header = dataclasses.replace(self.header, **fields)

    def spend(self, size: int) -> None:
        """These modes have no bit rate."""

    def settle(self) -> None:
        """No work outlasts a push."""

    def push(self, frames: Floats) -> None:
        while len(frames):
            part, frames = np.split(frames, [len(self._block) - self._count])
            self._block[self._count : self._count + len(part), : part.shape[1]] = part
            self._count += len(part)
            if self._count == len(self._block):
                self._write_block()

    def flush(self) -> None:
        if self._count:
            self._write_block()
        self._pool.stop_threads()
        self._emit(Parcel(EMPTY | LAST, 0, b"", self._start))
        del self._emit  # it refers to our owner, and that cycle would keep the buffers alive

    def _write_block(self) -> None:
        for group, parcel in enumerate(self._pool.map(self._coded, self._firsts)):
            flags = parcel.flags & PATCHED | (0 if group else KEY)
            self._emit(Parcel(flags, self._start, varints(group, self._count) + parcel.data))
        self._start, self._count = self._start + self._count, 0

    def _coded(self, first: int) -> Parcel:
        """One group of the block, as the only parcel of a stream of its own."""
        size, parcels = self.header.group, list[Parcel]()
        scales = self._scales[first : first + size]
        header = dataclasses.replace(self.header, version=MIXED_VERSION, channels=size, scales=scales, group=0)

        def keep(parcel: Parcel) -> int:
            parcels.append(parcel)
            return 0

        # The length of a block already keeps any bound on latency.
        encoder = ParcelEncoder(self._settings._replace(header=header, latency=None), keep, ThreadPool(1))
        encoder.push(np.ascontiguousarray(self._block[: self._count, first : first + size]))
        encoder.flush()
        whole, _end = parcels
        return whole
