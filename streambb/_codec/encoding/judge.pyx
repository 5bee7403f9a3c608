"""Decides for each channel between the transform and direct coding, by writing each segment both ways.

The routes are the cheapest path through a trellis of two states, with a price on each change.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from streambb._engine.dct cimport run_dct4
from streambb._engine.lapped cimport Lapped, Window
from ..bitstream.library cimport LOSSLESS, MAX_CHANNELS, bits_written, rotate, start_writing
from ..bitstream.segments cimport Catalog, State, Syntax
from ..bitstream.segments cimport code_direct, code_residues, code_segment, correction_for, start_key_parcel
from ..bitstream.workspace cimport Workspace
from .choices cimport Chooser, take_draft, writing_syntax
from .courses cimport plan_direct
from .draft cimport Draft

import numpy as np

# A change of route wastes an overlap, and about so many bits on a coder that has gone cold.
cdef double SWITCH_BITS = 100
# Where the transform has clearly won most of so many samples, the judge rests for so many.
cdef int64_t SURE_AFTER = 16384, REST = 7 * 16384
cdef int MOST_RESTS = 4  # in lossless sound, each win with few doubts lengthens the next rest, to so many in one


cdef class Judge:
    cdef Workspace workspace
    cdef const Catalog *catalog
    cdef Chooser chooser
    cdef Syntax *syntax  # writes nowhere, and only counts
    cdef Lapped lapped
    cdef double[:, ::1] errors
    cdef double savings[MAX_CHANNELS]  # of direct coding, on this segment
    cdef double leads[MAX_CHANNELS]  # of the best path that ends direct, over the best that ends in the transform
    # A bit for each channel:
    cdef readonly int decided  # this segment has settled its route, here and in the undecided ones before,
    cdef readonly int direct  # its latest route is the direct one,
    cdef int settled  # and it has had one
    cdef bint fresh
    cdef int rests  # in the last one
    cdef int64_t judged, doubts, resting_until  # in samples

    def __init__(self, Workspace workspace, str profile, double slope):
        self.workspace, self.catalog, self.lapped = workspace, workspace.catalog, Lapped(profile)
        self.syntax, self.fresh = writing_syntax(workspace, &self.chooser, slope), True
        self.errors = np.zeros((self.catalog.channels, self.catalog.longest))

    def restart(self):
        """As a key parcel does, so that both routes pay for starting from nothing."""
        self.fresh = True

    def likeliest(self, bint ending):
        """The direct channels, where segments cannot wait. Until the end a lead must stand, or routes flutter."""
        cdef int channel, direct = self.direct
        for channel in range(self.catalog.channels):
            if ending or not self.settled >> channel & 1:
                direct = direct & ~(1 << channel) | (self.leads[channel] > 0) << channel
        return direct

    def hear(self, Draft draft):
        """The draft must have been transformed wherever it can be."""
        self.decided = 0
        if draft.start < self.resting_until and not draft.forced and not self.direct:
            self.decided = (1 << self.catalog.channels) - 1
            return
        cdef Window window
        if self.catalog.mode != LOSSLESS:
            window = self.lapped.window(draft.length, 0, 0)
        with nogil:
            self.try_transform(draft)
            if self.catalog.mode != LOSSLESS:
                self.try_corrections(draft, window)
            self.decide(draft)

    cdef void try_transform(self, Draft draft) noexcept nogil:
        cdef State *state = &self.syntax.state
        cdef int channels = self.catalog.channels, channel
        start_writing(&state.coder, NULL, 0)
        if self.fresh:
            start_key_parcel(self.syntax, draft.start, draft.side.left, 0)
        self.fresh, state.start, state.before.right, state.before.direct = False, draft.start, draft.side.left, 0
        take_draft(&self.chooser, draft)
        cdef double shared = -bits_written(&state.coder)
        code_segment(self.syntax)
        shared += bits_written(&state.coder)
        for channel in range(channels):
            shared -= self.syntax.spent[channel]
        for channel in range(channels):
            self.savings[channel] = self.syntax.spent[channel] + shared / channels

    cdef void try_corrections(self, Draft draft, Window window) noexcept nogil:
        # On the error while it is still folded, which is as large and needs no neighbours.
        cdef State *state = &self.syntax.state
        cdef const int *edges = self.catalog.edges[draft.side.length]
        cdef int channel, band, k
        cdef double *errors
        cdef int64_t *corrections
        for channel in range(self.catalog.channels):
            errors = &self.errors[channel, 0]
            for k in range(draft.length):
                errors[k] = draft.coefficients[channel, k] - self.syntax.values[channel][k] * self.catalog.step
            for band in range(self.catalog.band_counts[draft.side.length] if channel & 1 else 0):
                k = edges[band]
                rotate(
                    &self.errors[channel - 1, k], errors + k,
                    edges[band + 1] - k, -draft.side.stereo[channel >> 1][band],
                )
        for channel in range(self.catalog.channels):
            errors, corrections = &self.errors[channel, 0], self.syntax.samples[channel]
            run_dct4(window.plan, errors, errors, &self.lapped.work[0])
            for k in range(draft.length):
                corrections[k] = correction_for(errors[k])
            self.savings[channel] -= bits_written(&state.coder)
            code_residues(
                &state.coder, &state.samples.corrections, &state.samples.trails[channel], corrections, draft.length
            )
            self.savings[channel] += bits_written(&state.coder)

    cdef double try_direct(self, Draft draft, int channel) noexcept nogil:
        cdef State *state = &self.syntax.state
        cdef int count = draft.finished
        cdef double before = bits_written(&state.coder)
        if count:
            plan_direct(self.syntax, draft, channel, count)
            code_direct(
                &state.coder, &state.samples.residues, &state.samples.tracks[channel],
                &self.syntax.side.courses[channel], self.catalog.scales[channel].tolerance,
                self.syntax.samples[channel], count,
            )
        return bits_written(&state.coder) - before

    cdef bint coupled(self, Draft draft, int pair) noexcept nogil:
        cdef int band
        for band in range(self.catalog.band_counts[draft.side.length]):
            if draft.side.stereo[pair][band]:
                return True
        return False

    cdef void decide(self, Draft draft) noexcept nogil:
        cdef double bits, both
        cdef int channel, pair
        cdef double rates[MAX_CHANNELS]
        for channel in range(self.catalog.channels):
            bits = self.try_direct(draft, channel)
            draft.direct_bits += bits
            # The two routes cover different samples, where the overlaps differ.
            rates[channel] = bits / max(<double>draft.finished, 1)
            self.savings[channel] -= rates[channel] * draft.length
        for pair in range(self.catalog.channels // 2):
            both = self.savings[2 * pair] + self.savings[2 * pair + 1]
            if not self.coupled(draft, pair):
                continue
            if self.catalog.mode == LOSSLESS:  # the second's transform leans on the first's
                self.savings[2 * pair] = min(self.savings[2 * pair], both)
                if self.direct >> 2 * pair & 1:
                    self.savings[2 * pair + 1] = max(self.savings[2 * pair + 1], both)
            else:
                self.savings[2 * pair] = self.savings[2 * pair + 1] = both / 2
        for channel in range(self.catalog.channels):
            self.weigh(draft, channel, SWITCH_BITS + draft.left * rates[channel])
        if self.direct or self.decided + 1 < 1 << self.catalog.channels:
            self.doubts += draft.length
        self.judged += draft.length
        if self.judged >= SURE_AFTER:
            self.rests = min(self.rests + 1, MOST_RESTS) if self.catalog.mode == LOSSLESS else 0
            self.rests *= 4 * self.doubts < self.judged
            if not self.direct and 2 * self.doubts < self.judged:
                self.resting_until = draft.start + REST * max(self.rests, 1)
                for channel in range(self.catalog.channels):
                    self.syntax.state.samples.tracks[channel].warm = False
            self.judged = self.doubts = 0

    cdef void weigh(self, Draft draft, int channel, double price) noexcept nogil:
        # Once one route leads by the price of a change, the best paths to both agree on all the segments so far.
        cdef double lead = price if draft.forced >> channel & 1 else self.leads[channel] + self.savings[channel]
        self.leads[channel] = min(max(lead, -price), price)
        if fabs(lead) >= price:
            self.decided |= 1 << channel
            self.direct = self.direct & ~(1 << channel) | (lead > 0) << channel
            self.settled |= 1 << channel
