"""Codes integers in time order: what a prediction or a transform has left of each sample."""

from .coefficients cimport COLUMNS

from .priors import LARGER

cdef SizeModel prior


cdef void load_prior():
    cdef int row, column
    for row in range(RESIDUE_ROWS):
        for column in range(COLUMNS):
            prior.larger[row][column] = 64 * LARGER[row][column]


load_prior()


cdef void reset_size_model(SizeModel *model) noexcept nogil:
    model[0] = prior


cdef void code_residues(Coder *shared, SizeModel *model, Trail *kept, int64_t *values, int count) noexcept nogil:
    cdef Coder coder = shared[0]  # local copies stay in registers
    cdef Trail trail = kept[0]
    cdef int index
    for index in range(count):
        values[index] = code_residue(&coder, model, &trail, values[index])
    shared[0], kept[0] = coder, trail
