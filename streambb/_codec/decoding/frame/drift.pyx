"""Tells a drifting clock from jitter, and makes up for it by resampling a little for a while."""

from libc.math cimport fabs, sqrt
from libc.string cimport memset

import numpy as np

from streambb._engine.sinc import sinc_taps

cdef double STRETCH_SECONDS = 4, TOLERANCE_SECONDS = 0.003
cdef double KAISER_BETA = 7
cdef float taps[PHASES][2 * HALF_TAPS]

taps = sinc_taps(HALF_TAPS, np.arange(PHASES) / <double>PHASES, KAISER_BETA)


cdef inline double variance_of_mean(const Slack *slack) noexcept nogil:
    return max(slack.squares - slack.total * slack.total / slack.count, 0) / slack.count / slack.count


cdef double change_of_mean(const Slack *before, const Slack *after, double excused, double least) noexcept nogil:
    # 0 if it could be chance.
    cdef double change = after.total / after.count - before.total / before.count - excused
    return change if fabs(change) > least + 4 * sqrt(variance_of_mean(before) + variance_of_mean(after)) else 0


cdef double drifted(Drift *drift, double least) noexcept nogil:
    # A clock moves the mean slowly, or in jumps that the earliest packets share. Other jumps are changes in jitter,
    # and are excused for as long as no packet is late.
    cdef double mean = change_of_mean(&drift.usual, &drift.recent, 0, least)
    cdef double most = drift.recent.most - drift.usual.most
    if mean < 0 and drift.recent.late:
        drift.excused = 0
        return mean
    if mean * most > 0 and fabs(most) > least:
        most = mean if fabs(mean) < fabs(most) else most
        drift.excused = mean - most
        return most
    cdef bint jumped = change_of_mean(&drift.earlier, &drift.recent, 0, least) != 0
    if jumped or drift.jumped or not mean:  # a jump is seldom all within one stretch
        drift.excused = mean
    drift.jumped = jumped
    return change_of_mean(&drift.usual, &drift.recent, drift.excused, least)


cdef void note_slack(Drift *drift, double slack, int64_t clock, double rate) noexcept nogil:
    cdef Slack *recent = &drift.recent
    cdef int64_t found
    if recent.count and clock - recent.since >= STRETCH_SECONDS * rate:
        if not drift.usual.count:
            drift.usual = drift.earlier = drift.recent
        found = <int64_t>drifted(drift, TOLERANCE_SECONDS * rate)
        drift.owed, drift.earlier = drift.owed + PHASES * found, drift.recent
        drift.earlier.squares -= found * (2 * recent.total - found * recent.count)
        drift.earlier.total -= found * recent.count
        memset(recent, 0, sizeof(Slack))
    recent.late += slack < 0
    slack -= drift.owed / <double>PHASES
    if not recent.count:
        recent.since, recent.most = clock, slack
    recent.count, recent.most = recent.count + 1, max(recent.most, slack)
    recent.total, recent.squares = recent.total + slack, recent.squares + slack * slack


cdef void interpolate(const double *x, int channels, int phase, double *out) noexcept nogil:
    cdef int channel, tap
    cdef double total
    for channel in range(channels):
        total = 0
        for tap in range(2 * HALF_TAPS):
            total += taps[phase][tap] * x[(tap + 1 - HALF_TAPS) * channels + channel]
        out[channel] = total
