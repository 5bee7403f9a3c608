# build: -O3 -fno-trapping-math
"""A small perceptron that every band shares. benchmarks/band_network.py is its twin for training.

Between its layers, a band also sees running means of its own units, and the mean of all that over the bands. The
running means are its only memory, so it forgets within seconds and cannot drift in a long stream.
"""

cimport cython

from .approximate cimport logistic

import functools
from pathlib import Path

import numpy as np

from . import constants


@functools.cache
def weights(str name):
    with np.load(Path(constants.__file__).with_name(f"{name}.npz")) as stored:
        return {key: stored[key].astype(np.float32) for key in stored.files}


@cython.final
cdef class Network:
    def __init__(self, str name, int bands, int pooled, tuning):
        """`name` is that of the file of weights. `tuning` has the MEMORY_STEPS and MOST_WEIGHT of its training."""
        stored = weights(name)
        self.first, self.own, self.shared, self.last = [stored[key] for key in ("first", "own", "shared", "last")]
        self.contexts, self.units = np.zeros((BLOCKS, bands, CONTEXT), np.float32), np.zeros((bands, UNITS), np.float32)
        self.features = np.zeros((bands, self.first.shape[0] - 1), np.float32)
        self.outputs = np.zeros((bands, self.last.shape[1]))
        self.quick, self.slow = [1 / steps for steps in tuning.MEMORY_STEPS]
        self.pooled, self.most = pooled, tuning.MOST_WEIGHT

    cdef void run(self) noexcept nogil:
        cdef int count = self.features.shape[1], band, block, i, j
        cdef double total
        self.steps += 1
        for band in range(self.units.shape[0]):
            layer(&self.features[band, 0], count, &self.first[0, 0], &self.first[count, 0], &self.units[band, 0], 0)
        for block in range(BLOCKS):
            self.run_block(block)
        for band in range(self.units.shape[0]):
            for j in range(self.outputs.shape[1]):
                total = self.last[UNITS, j]
                for i in range(UNITS):
                    total += self.units[band, i] * self.last[i, j]
                self.outputs[band, j] = self.most * logistic(total)

    cdef void run_block(self, int block) noexcept nogil:
        cdef float quick = max(self.quick, 1.0 / self.steps), slow = max(self.slow, 1.0 / self.steps), value
        cdef float tiny = 1e-20  # keeps a decaying mean from becoming a denormal
        cdef float mean[CONTEXT]
        cdef float common[UNITS]
        cdef float *context
        cdef int band, i
        for i in range(CONTEXT):
            mean[i] = 0
        for band in range(self.units.shape[0]):
            context = &self.contexts[block, band, 0]
            for i in range(UNITS):
                context[i] = value = self.units[band, i]
                context[UNITS + i] += quick * (value + tiny - context[UNITS + i])
                context[2 * UNITS + i] += slow * (value + tiny - context[2 * UNITS + i])
            if band < self.pooled:
                for i in range(CONTEXT):
                    mean[i] += context[i] / self.pooled
        layer(mean, CONTEXT, &self.shared[block, 0, 0], &self.shared[block, CONTEXT, 0], common, -1e30)
        for band in range(self.units.shape[0]):
            layer(&self.contexts[block, band, 0], CONTEXT, &self.own[block, 0, 0], common, &self.units[band, 0], 0)


cdef inline void layer(
    const float *inputs, int count, const float *matrix, const float *biases, float *out, float least
) noexcept nogil:
    # With `least` at zero, the units are rectified (ReLU).
    cdef float sums[UNITS]
    cdef int i, j
    for j in range(UNITS):
        sums[j] = biases[j]
    for i in range(count):
        for j in range(UNITS):
            sums[j] += inputs[i] * matrix[i * UNITS + j]
    for j in range(UNITS):
        out[j] = max(sums[j], least)
