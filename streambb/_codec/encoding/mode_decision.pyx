"""The mode decision of a mixed stream: for each channel, the transform or direct coding with the predictor.

Each segment is coded both ways, only to count the bits. The modes are then the cheapest path through a trellis with two
states, in which each change of mode has a price.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from streambb._engine.dct cimport run_dct4
from streambb._engine.lapped cimport Lapped, Window
from ..bitstream.library cimport LOSSLESS, MAX_CHANNELS, bits_written, rotate, start_writing
from ..bitstream.segments cimport Config, State, Syntax
from ..bitstream.segments cimport code_direct, code_residuals, code_segment, correction_for, start_key_parcel
from ..bitstream.workspace cimport Workspace
from .rdoq cimport Rdoq, take_segment, writing_syntax
from .predictor_settings cimport plan_direct
from .analysis cimport AnalysedSegment

import numpy as np

# A change of mode wastes one overlap, and about this many bits while the other coder adapts again.
cdef double SWITCH_BITS = 100
# Trying both modes is slow. So if the transform has clearly won most of SURE_AFTER samples, the predictor is not tried
# for the next WAIT samples.
cdef int64_t SURE_AFTER = 16384, WAIT = 7 * 16384
cdef int MOST_WAITS = 4  # in lossless mode, each clear win lengthens the next wait, up to this many times WAIT
# A hasty decision keeps whichever modes lead after this many samples. It tries again after a wait, which doubles up to
# the longest for as long as the modes stay the same.
cdef int64_t HASTY_AFTER = 1024, HASTY_WAIT = 16384, LONGEST_HASTY_WAIT = 4 * 16384


cdef class ModeDecision:
    cdef Workspace workspace
    cdef const Config *config
    cdef Rdoq rdoq
    cdef Syntax *syntax  # it has no buffer, and only counts bits
    cdef Lapped lapped
    cdef double[:, ::1] errors
    cdef double savings[MAX_CHANNELS]  # the bits that direct coding saves on this segment
    cdef double leads[MAX_CHANNELS]  # the bits by which the best path that ends direct beats the best transformed one
    # Bit masks of channels:
    cdef readonly int decided  # this segment has settled the mode, for itself and for the undecided segments before
    cdef readonly int direct  # the latest mode is direct
    cdef int settled  # a mode has been chosen at least once
    cdef bint fresh, hasty
    cdef int direct_before  # during the last hasty wait
    cdef int waits  # the length of the last wait, in multiples of WAIT or HASTY_WAIT
    cdef int64_t tried, close_calls  # in samples
    cdef int64_t waiting_until  # the position from which both modes are tried again

    def __init__(self, Workspace workspace, str profile, double slope, bint hasty=False):
        self.hasty = hasty
        self.workspace, self.config, self.lapped = workspace, workspace.config, Lapped(profile)
        self.syntax, self.fresh = writing_syntax(workspace, &self.rdoq, slope), True
        self.errors = np.zeros((self.config.channels, self.config.longest))

    def restart(self):
        """Resets the probabilities as a key parcel does, so that both modes pay for adapting from the start."""
        self.fresh = True

    def likeliest(self, bint ending):
        """The mask of direct channels, for segments that cannot wait for a decision.

        A channel keeps its current mode until the stream is `ending`, or the modes would alternate too often.
        """
        cdef int channel, direct = self.direct
        for channel in range(self.config.channels):
            if ending or not self.settled >> channel & 1:
                direct = direct & ~(1 << channel) | (self.leads[channel] > 0) << channel
        return direct

    cdef bint is_waiting(self, AnalysedSegment segment) noexcept:
        cdef int kept = self.direct if self.hasty else 0
        return segment.start < self.waiting_until and not (segment.forced | self.direct) & ~kept

    def needs_transform(self, AnalysedSegment segment):
        return not self.is_waiting(segment) or self.direct + 1 < 1 << self.config.channels

    def try_both(self, AnalysedSegment segment):
        """Tries both modes, and updates `decided` and `direct`. The segment must have its transform if it needs one."""
        self.decided = 0
        if self.is_waiting(segment):
            self.decided = (1 << self.config.channels) - 1
            return
        cdef Window window
        if self.config.mode != LOSSLESS:
            window = self.lapped.window(segment.length, 0, 0)
        with nogil:
            self.try_transform(segment)
            if self.config.mode != LOSSLESS:
                self.try_corrections(segment, window)
            self.decide(segment)

    cdef void try_transform(self, AnalysedSegment segment) noexcept nogil:
        cdef State *state = &self.syntax.state
        cdef int channels = self.config.channels, channel
        start_writing(&state.coder, NULL, 0)
        if self.fresh:
            start_key_parcel(self.syntax, segment.start, segment.side.left, 0)
        self.fresh, state.start, state.before.right, state.before.direct = False, segment.start, segment.side.left, 0
        take_segment(&self.rdoq, segment)
        cdef double shared = -bits_written(&state.coder)
        code_segment(self.syntax)
        shared += bits_written(&state.coder)
        for channel in range(channels):
            shared -= self.syntax.spent[channel]
        for channel in range(channels):
            self.savings[channel] = self.syntax.spent[channel] + shared / channels

    cdef void try_corrections(self, AnalysedSegment segment, Window window) noexcept nogil:
        # Counts the bits of the corrections. The error is left folded: it has the same energy, and needs no neighbours.
        cdef State *state = &self.syntax.state
        cdef const int *edges = self.config.edges[segment.side.length]
        cdef int channel, band, k
        cdef double *errors
        cdef int64_t *corrections
        for channel in range(self.config.channels):
            errors = &self.errors[channel, 0]
            for k in range(segment.length):
                errors[k] = segment.coefficients[channel, k] - self.syntax.values[channel][k] * self.config.step
            if channel & 1:
                for band in range(self.config.band_counts[segment.side.length]):
                    k = edges[band]
                    rotate(
                        &self.errors[channel - 1, k], errors + k,
                        edges[band + 1] - k, -segment.side.stereo[channel >> 1][band],
                    )
        for channel in range(self.config.channels):
            errors, corrections = &self.errors[channel, 0], self.syntax.samples[channel]
            run_dct4(window.plan, errors, errors, &self.lapped.work[0])
            for k in range(segment.length):
                corrections[k] = correction_for(errors[k])
            self.savings[channel] -= bits_written(&state.coder)
            code_residuals(
                &state.coder, &state.samples.corrections, &state.samples.contexts[channel], corrections, segment.length
            )
            self.savings[channel] += bits_written(&state.coder)

    cdef double try_direct(self, AnalysedSegment segment, int channel) noexcept nogil:
        cdef State *state = &self.syntax.state
        cdef int count = segment.finished
        cdef double before = bits_written(&state.coder)
        if count:
            plan_direct(self.syntax, segment, channel, count)
            code_direct(
                &state.coder, &state.samples.residuals, &state.samples.nlms[channel],
                &self.syntax.side.predictors[channel], self.config.scales[channel].tolerance,
                self.syntax.samples[channel], count,
            )
        return bits_written(&state.coder) - before

    cdef bint coupled(self, AnalysedSegment segment, int pair) noexcept nogil:
        cdef int band
        for band in range(self.config.band_counts[segment.side.length]):
            if segment.side.stereo[pair][band]:
                return True
        return False

    cdef void decide(self, AnalysedSegment segment) noexcept nogil:
        cdef double bits, both
        cdef int channel, pair
        cdef double rates[MAX_CHANNELS]
        for channel in range(self.config.channels):
            bits = self.try_direct(segment, channel)
            segment.direct_bits += bits
            # Where the overlaps differ, the two modes cover different samples. So compare bits a sample.
            rates[channel] = bits / max(<double>segment.finished, 1)
            self.savings[channel] -= rates[channel] * segment.length
        for pair in range(self.config.channels // 2):
            both = self.savings[2 * pair] + self.savings[2 * pair + 1]
            if not self.coupled(segment, pair):
                continue
            if self.config.mode == LOSSLESS:  # the second channel's coefficients are predicted from the first's
                self.savings[2 * pair] = min(self.savings[2 * pair], both)
                if self.direct >> 2 * pair & 1:
                    self.savings[2 * pair + 1] = max(self.savings[2 * pair + 1], both)
            else:
                self.savings[2 * pair] = self.savings[2 * pair + 1] = both / 2
        for channel in range(self.config.channels):
            self.weigh(segment, channel, SWITCH_BITS + segment.left * rates[channel])
        if self.direct or self.decided + 1 < 1 << self.config.channels:
            self.close_calls += segment.length
        self.tried += segment.length
        if self.hasty and self.tried >= HASTY_AFTER:
            self.decide_hastily(segment.start + segment.length)
        elif self.tried >= SURE_AFTER:
            self.waits = min(self.waits + 1, MOST_WAITS) if self.config.mode == LOSSLESS else 0
            self.waits *= 4 * self.close_calls < self.tried
            if not self.direct and 2 * self.close_calls < self.tried:
                self.wait_until(segment.start + WAIT * max(self.waits, 1))
            self.tried = self.close_calls = 0

    cdef void decide_hastily(self, int64_t position) noexcept nogil:
        cdef int channel
        self.direct, self.tried = 0, 0
        for channel in range(self.config.channels):
            self.direct |= (self.leads[channel] > 0) << channel
        self.decided = self.settled = (1 << self.config.channels) - 1
        self.waits = 2 * self.waits if self.waits and self.direct == self.direct_before else 1
        self.waits, self.direct_before = min(self.waits, LONGEST_HASTY_WAIT // HASTY_WAIT), self.direct
        self.wait_until(position + HASTY_WAIT * self.waits)

    cdef void wait_until(self, int64_t position) noexcept nogil:
        cdef int channel
        self.waiting_until = position
        for channel in range(self.config.channels):
            self.syntax.state.samples.nlms[channel].warm = False

    cdef void weigh(self, AnalysedSegment segment, int channel, double price) noexcept nogil:
        # Once one mode leads by the price of a change, the best paths to both states share all the segments so far.
        cdef double lead = price if segment.forced >> channel & 1 else self.leads[channel] + self.savings[channel]
        self.leads[channel] = min(max(lead, -price), price)
        if fabs(lead) >= price:
            self.decided |= 1 << channel
            self.direct = self.direct & ~(1 << channel) | (lead > 0) << channel
            self.settled |= 1 << channel
