"""Turns a near-lossless window into counts about an offset. Each sample is checked here, so the bound always holds:
what the transform cannot take is coded directly, and what the scale cannot take, as whole doubles."""

cimport cython
from libc.math cimport fabs, rint, sqrt

from .ruler cimport ordinal_of, ruler_for, to_counts

# In spans; below it, the transform's rounding error is far inside the format's margin.
cdef double LARGEST_SWING = 2.0 ** 30
# The offset moves to a window's mean once it is this many standard deviations plus this many spans away.
cdef double FAR_DEVIATIONS = 2, FAR_SPANS = 2


@cython.final
cdef class Counter:
    def __init__(self, Workspace workspace, scales):
        self.workspace = workspace
        for channel, scale in enumerate(scales):
            self.rulers[channel] = ruler_for(&workspace.catalog.scales[<int>channel], scale.bound, scale.largest)

    cdef void count(self, Draft draft, int channel, const double *samples) noexcept nogil:
        cdef const Ruler *ruler = &self.rulers[channel]
        cdef int64_t *counts = &draft.counts[channel, 0]
        cdef int size = draft.counts.shape[1], k
        if not to_counts(ruler, samples, counts, draft.finished):
            for k in range(draft.finished):
                counts[k] = ordinal_of(samples[k])
            draft.verbatim |= 1 << channel
        if draft.verbatim >> channel & 1 or not to_counts(
            ruler, samples + draft.finished, counts + draft.finished, size - draft.finished
        ):
            draft.forced |= 1 << channel
            return
        cdef double span = 2 * ruler.scale.tolerance + 1, total = 0, energy = 0, peak = 0, value
        for k in range(size):
            value = (counts[k] - counts[0]) / span
            total, energy, peak = total + value, energy + value * value, max(peak, fabs(value))
        cdef double deviation = sqrt(max(energy / size - total / size * total / size, 0))
        cdef double mean = counts[0] / span + total / size
        if fabs(mean - self.offsets[channel]) > FAR_DEVIATIONS * deviation + FAR_SPANS:
            self.offsets[channel] = <int64_t>rint(mean)
        draft.side.offsets[channel] = self.offsets[channel]
        draft.forced |= (peak > LARGEST_SWING) << channel
