from libc.stdint cimport int64_t

from streambb._engine.dct cimport DctPlan
from streambb._engine.kernel cimport sbb_children, sbb_kernel
from streambb._engine.store cimport Store


cdef struct Frame:
    float *power
    float *passed  # by patch: the weight that the frame passes on to the shorter windows
    float *costs
    float *savings
    double density_scale, power_scale  # of `power`, as in spectra.pxd; 0 in digital silence
    double cost_scale  # of `costs`


cdef class Stft:
    # The STFT under one Hann window, and for each of its patches the choice between it and the shorter windows.
    # Frame i is centred on sample i * hop. Its window moves inwards as far as it must to lie inside the signal, and
    # back as far as it must to meet the bound on latency. If the samples are still too few, it shrinks.
    cdef const sbb_kernel *kernel
    cdef Store store
    cdef int first_channel, channels  # whose mean power it takes
    cdef readonly int length, hop, bins
    cdef int64_t latency  # 0 for no bound
    cdef readonly Stft shorter  # of half the length, whose hop divides this one's; None for the shortest

    cdef int64_t transformed, chosen  # the frames that have been through each stage

    # The newest frames, as a ring. Their arrays are rows of `buffers`, with the kernels' padding on both sides.
    cdef Frame *frames
    cdef int held
    cdef object buffers

    cdef DctPlan plan
    cdef float[::1] window, bonus, scratch
    cdef int window_span

    cpdef int64_t frames_in(self, int64_t samples, bint last) noexcept
    cdef int64_t end_of(self, int64_t index) noexcept nogil
    cdef Frame *frame(self, int64_t index) noexcept nogil
    cdef void transform_frame(self, int64_t index) noexcept nogil
    cdef void choose_frame(self, int64_t index) noexcept nogil
    cdef void gather(self, double middle, int64_t end, double scale, sbb_children *children) noexcept nogil
