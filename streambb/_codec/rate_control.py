"""Chooses each segment's quality, as steady as the bit rate allows."""

import math

import numpy as np

from .draft import Draft

BUFFER_SECONDS = 0.28  # how far the bits may run ahead of the rate, or be saved up
HORIZON_SECONDS = 2.0
QUALITIES = 512  # a quarter octave of step apart, from the finest


class RateControl:
    """One quality should spend the budget over a window of demand: the drafts that wait, and as much of the past
    as it takes to fill the horizon."""

    def __init__(self, bitrate: float, rate: float) -> None:
        self.horizon = int(min(max(HORIZON_SECONDS * rate, 4096), 2**18))
        self._per_sample, self._buffer = bitrate / rate, BUFFER_SECONDS * bitrate
        self._debt = 0.0  # bits spent beyond the rate
        self._waiting, self._past = np.zeros(QUALITIES), np.zeros(QUALITIES)
        self._waiting_samples, self._past_samples = 0, 0.0
        self._spent = self._estimated = self._buffer / 4  # their ratio corrects the estimates

    def expect(self, draft: Draft) -> None:
        self._waiting += draft.demand
        self._waiting_samples += draft.worth

    def allowance(self, samples: int) -> float:
        """The most bits that the next segment may take."""
        return self._per_sample * samples + self._buffer - self._debt

    def quality(self, draft: Draft, ending: bool) -> int:
        samples = draft.worth
        share = 0.0 if ending else min(max(self.horizon - self._waiting_samples, 0) / (self._past_samples + 1), 1)
        span = self._waiting_samples + share * self._past_samples
        # With no view ahead, the debt must be paid back faster.
        urgency = 1.0 if ending else span / self.horizon * (1 + 1.5 * share)
        scale, fair = self._estimated / self._spent, self._per_sample * samples
        budget = max(self._per_sample * span - urgency * self._debt, self._per_sample * span / 4)
        steady = _first_within(self._waiting + share * self._past, scale * budget)
        # Each segment may take only part of the room that is left, on either side.
        reach = 1.0 if ending and samples == self._waiting_samples else min(0.15 + 2 * fair / self._buffer, 0.8)
        finest = _first_within(draft.demand, scale * (fair + reach * (self._buffer - self._debt)))
        coarsest = _first_within(draft.demand, scale * (fair - reach * (self._buffer + self._debt)))
        return max(min(steady, coarsest), finest, draft.finest)

    def spend(self, bits: float) -> None:
        self._debt += bits
        self._spent += bits

    def finish(self, draft: Draft, quality: int, bits: float) -> None:
        samples = draft.worth
        kept = math.exp(-samples / self.horizon)
        self._spent, self._estimated = kept * self._spent, kept * self._estimated + draft.demand[quality]
        self.spend(bits)
        self._spent = max(self._spent, self._estimated / 4)
        self._debt = max(self._debt - self._per_sample * samples, -self._buffer)
        self._waiting -= draft.demand
        self._waiting_samples -= samples
        self._past = kept * self._past + draft.demand
        self._past_samples = kept * self._past_samples + samples


def _first_within(falling: np.ndarray, most: float) -> int:
    return min(QUALITIES - int(falling[::-1].searchsorted(most, "right")), QUALITIES - 1)
