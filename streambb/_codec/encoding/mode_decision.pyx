"""The mode decision of a mixed stream: for each channel, the transform or direct coding with the predictor.

Each segment is coded both ways, only to count the bits. The modes are then the cheapest path through a trellis with two
states, in which each change of mode has a price.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from streambb._engine.dct cimport run_dct4
from streambb._engine.lapped cimport Lapped, Window
from ..bitstream.library cimport LOSSLESS, MAX_CHANNELS, bits_written, rotate, start_writing
from ..bitstream.segments cimport Catalog, State, Syntax
from ..bitstream.segments cimport code_direct, code_residues, code_segment, correction_for, start_key_parcel
from ..bitstream.workspace cimport Workspace
from .rdoq cimport Chooser, take_draft, writing_syntax
from .predictor_settings cimport plan_direct
from .analysis cimport Draft

import numpy as np

# A change of mode wastes one overlap, and about this many bits while the other coder adapts again.
cdef double SWITCH_BITS = 100
# Trying both modes is slow. So if the transform has clearly won most of SURE_AFTER samples, the predictor is not tried
# for the next REST samples.
cdef int64_t SURE_AFTER = 16384, REST = 7 * 16384
cdef int MOST_RESTS = 4  # in lossless mode, each clear win lengthens the next wait, up to this many times REST


cdef class Judge:
    cdef Workspace workspace
    cdef const Catalog *catalog
    cdef Chooser chooser
    cdef Syntax *syntax  # it has no buffer, and only counts bits
    cdef Lapped lapped
    cdef double[:, ::1] errors
    cdef double savings[MAX_CHANNELS]  # the bits that direct coding saves on this segment
    cdef double leads[MAX_CHANNELS]  # the bits by which the best path that ends direct beats the best transformed one
    # Bit masks of channels:
    cdef readonly int decided  # this segment has settled the mode, for itself and for the undecided segments before
    cdef readonly int direct  # the latest mode is direct
    cdef int settled  # a mode has been chosen at least once
    cdef bint fresh
    cdef int rests  # the length of the last wait, in multiples of REST
    cdef int64_t judged, doubts, resting_until  # samples tried, those that were close calls, and the end of the wait

    def __init__(self, Workspace workspace, str profile, double slope):
        self.workspace, self.catalog, self.lapped = workspace, workspace.catalog, Lapped(profile)
        self.syntax, self.fresh = writing_syntax(workspace, &self.chooser, slope), True
        self.errors = np.zeros((self.catalog.channels, self.catalog.longest))

    def restart(self):
        """Resets the probabilities as a key parcel does, so that both modes pay for adapting from the start."""
        self.fresh = True

    def likeliest(self, bint ending):
        """The mask of direct channels, for segments that cannot wait for a decision.

        A channel keeps its current mode until the stream is `ending`, or the modes would alternate too often.
        """
        cdef int channel, direct = self.direct
        for channel in range(self.catalog.channels):
            if ending or not self.settled >> channel & 1:
                direct = direct & ~(1 << channel) | (self.leads[channel] > 0) << channel
        return direct

    def hear(self, Draft draft):
        """Tries both modes, and updates `decided` and `direct`. The segment must already have been transformed."""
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
        # Counts the bits of the corrections. The error is left folded: it has the same energy, and needs no neighbours.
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
            # Where the overlaps differ, the two modes cover different samples. So compare bits a sample.
            rates[channel] = bits / max(<double>draft.finished, 1)
            self.savings[channel] -= rates[channel] * draft.length
        for pair in range(self.catalog.channels // 2):
            both = self.savings[2 * pair] + self.savings[2 * pair + 1]
            if not self.coupled(draft, pair):
                continue
            if self.catalog.mode == LOSSLESS:  # the second channel's coefficients are predicted from the first's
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
        # Once one mode leads by the price of a change, the best paths to both states share all the segments so far.
        cdef double lead = price if draft.forced >> channel & 1 else self.leads[channel] + self.savings[channel]
        self.leads[channel] = min(max(lead, -price), price)
        if fabs(lead) >= price:
            self.decided |= 1 << channel
            self.direct = self.direct & ~(1 << channel) | (lead > 0) << channel
            self.settled |= 1 << channel
