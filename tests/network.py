"""A seeded network between a sender and a receiver that each keep their own time. Times are in seconds."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np


@dataclass(frozen=True)
class Link:
    base: float = 0  # the delay of every packet
    ppm: float = 0  # by how much the sender's clock is slow
    jitter: float = 0  # each packet is delayed by up to this
    tail: float = 0  # and by a log-normal time with this median
    bunch: float = 0  # packets are let through only this often, as to a radio that saves power
    wander: float = 0  # the standard deviation of a queue that swells and clears over some seconds
    stalls: tuple = (0, 0)  # how many a second, and their mean length; what waits then comes at once
    pauses: tuple = ()  # the sender stops its clock at these times, for so long
    loss: float = 0
    burst: float = 1  # the mean count of packets that are lost in a row, if it is above 1
    in_order: bool = False
    seed: int = 0

    def but(self, **changes):
        return replace(self, **changes)

    def losses(self, count, rng):
        """Gilbert's model, with a good and a bad state."""
        if self.burst <= 1:
            return rng.random(count) < self.loss
        runs = rng.geometric([self.loss / (1 - self.loss) / self.burst, 1 / self.burst], (count, 2))
        return np.repeat(np.arange(2 * count) % 2 == 1, runs.ravel())[:count]

    def arrivals(self, count, frame):
        """When each packet arrives, or NaN. The first is sent at 0."""
        rng, made = np.random.default_rng(self.seed), np.arange(count) * frame
        times = made * (1 + self.ppm / 1e6) + self.base + sum(length * (made >= at) for at, length in self.pauses)
        knots = np.arange(0, made[-1] + 4, 2)
        times += np.interp(
            made, knots, np.abs(np.convolve(rng.normal(0, self.wander, len(knots) + 3), [0.5] * 4, "valid"))
        )
        for start in np.sort(rng.uniform(0, made[-1], rng.poisson(self.stalls[0] * made[-1]))):
            end = start + self.stalls[1] * rng.uniform(0.5, 1.5)
            times[(start < times) & (times < end)] = end
        if self.bunch:
            times = np.ceil(times / self.bunch) * self.bunch
        times += self.jitter * rng.random(count) + self.tail * rng.lognormal(0, 0.9, count)
        times = np.maximum.accumulate(times) if self.in_order else times
        return np.where(self.losses(count, rng), np.nan, times)


LINKS = {
    "wired": Link(jitter=0.002, ppm=50),
    "Wi-Fi": Link(tail=0.004, stalls=(0.2, 0.12), loss=0.005, in_order=True, ppm=-80),
    "Wi-Fi that saves power": Link(tail=0.002, bunch=0.1024, in_order=True, ppm=100),
    "mobile": Link(tail=0.01, wander=0.04, stalls=(0.03, 0.4), loss=0.01, burst=2, in_order=True, ppm=120),
    "reordering": Link(tail=0.015, jitter=0.02, loss=0.02, ppm=-150),
}


def play(receiver, packets, times, block, seconds=None, phase=0.0, keep=True):
    """Reads `block` frames at a time, from the time `phase` on. Before each read it pushes what has arrived.

    The result has the `samples`, and for each read the `lags`: how long ago its first sample should have been made, by
    a sender with no drift, pause or look-ahead. They hold only once the first packet has been played in time.
    """
    order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    reads = np.arange(phase, seconds or times[order[-1]], block / receiver.rate)
    start, parts, skipped, pushed = receiver.delay_ms / 1000 + phase, [], np.zeros(len(reads)), 0
    waiting = [packets[index] for index in order]
    for index, due in enumerate(np.searchsorted(times[order], reads + 1e-9).tolist()):
        for packet in waiting[pushed:due]:
            receiver.push(packet)
        pushed, skipped[index], samples = due, receiver.skipped, receiver.read(block)
        if keep:
            parts.append(samples)
    return SimpleNamespace(samples=keep and np.concatenate(parts), times=reads, lags=start - skipped / receiver.rate)


def best_fixed_delay(link, count, frame, look_ahead, block, late=0.02):
    """The least delay, as `play` measures it, at which so few packets are late. It is told the drift."""
    seen = np.ceil(link.arrivals(count, frame) / block - 1e-9) * block
    return np.nanquantile(seen - np.arange(count) * frame * (1 + link.ppm / 1e6), 1 - late) + look_ahead
