# build: -O3
"""One stage of a filter bank, on many nodes of one size."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from streambb._engine.kernel cimport sbb_kernel
from streambb._engine.scoring cimport active_kernel

import numpy as np

cdef enum:
    RUN = 512  # outputs at a time, so that they stay in the cache
    MAX_TAPS = 320


cdef inline void gather(const double *x, Py_ssize_t stride, Py_ssize_t count, double *out) noexcept nogil:
    cdef Py_ssize_t k
    if stride == 2:  # known here, so that the compiler can vectorise it
        for k in range(count):
            out[k] = x[2 * k]
    else:
        for k in range(count):
            out[k] = x[stride * k]


def node_entropies(const double[::1] values, const int64_t[::1] edges, double gain):
    cdef const sbb_kernel *kernel = active_kernel()
    cdef double[::1] costs = np.empty(edges.shape[0] - 1)
    cdef Py_ssize_t node
    with nogil:
        for node in range(costs.shape[0]):
            costs[node] = kernel.entropy(&values[edges[node]], edges[node + 1] - edges[node], gain)
    return np.asarray(costs)


cdef class Stage:
    """An orthogonal matrix: `count` shifts of each filter from sample `offset` on, and dense rows at the edges.

    Band `b` of the shifts goes to the outputs from `firsts[b]`. Edge rows read `columns` and write `targets`.
    """

    cdef const double[:, ::1] filters, edge
    cdef const int64_t[::1] firsts, columns, targets
    cdef Py_ssize_t size, offset, count

    def __init__(self, Py_ssize_t size, filters, Py_ssize_t offset, Py_ssize_t count, firsts, edge, columns, targets):
        self.size, self.offset, self.count = size, offset, count
        self.filters, self.edge = np.ascontiguousarray(filters), np.ascontiguousarray(edge)
        self.firsts, self.columns, self.targets = [np.array(each, np.int64) for each in (firsts, columns, targets)]

    def split(self, const double[::1] x, double[::1] out, const int64_t[::1] starts):
        cdef const sbb_kernel *kernel = active_kernel()
        cdef Py_ssize_t bands = self.filters.shape[0], length = self.filters.shape[1], taps = length // bands
        cdef double[:, ::1] phases = np.zeros((bands, RUN + taps + 32))
        cdef const double *inputs[MAX_TAPS]
        cdef Py_ssize_t node, done, run, band, k, row
        cdef double total
        for k in range(length):
            inputs[k] = &phases[k % bands, k // bands]
        with nogil:
            for node in range(starts.shape[0]):
                done = 0
                while done < self.count:
                    run = min(RUN, self.count - done)
                    k = starts[node] + self.offset + bands * done
                    for band in range(bands):
                        gather(&x[k + band], bands, run + taps - 1, &phases[band, 0])
                    for band in range(bands):
                        k = starts[node] + self.firsts[band] + done
                        kernel.filter(inputs, &self.filters[band, 0], length, run, &out[k])
                    done += run
                for row in range(self.edge.shape[0]):
                    total = 0
                    for k in range(self.edge.shape[1]):
                        total += self.edge[row, k] * x[starts[node] + self.columns[k]]
                    out[starts[node] + self.targets[row]] = total

    def copy(self, const double[::1] x, double[::1] out, const int64_t[::1] starts):
        cdef Py_ssize_t node
        for node in range(starts.shape[0]):
            memcpy(&out[starts[node]], &x[starts[node]], self.size * sizeof(double))

    def merge(self, const double[::1] values, double[::1] out, const int64_t[::1] starts):
        cdef Py_ssize_t bands = self.filters.shape[0], node, band, shift, k, row
        cdef double *x
        cdef double value
        with nogil:
            for node in range(starts.shape[0]):
                x = &out[starts[node]]
                memset(x, 0, self.size * sizeof(double))
                for band in range(bands):
                    for shift in range(self.count):
                        value = values[starts[node] + self.firsts[band] + shift]
                        for k in range(self.filters.shape[1]):
                            x[self.offset + bands * shift + k] += value * self.filters[band, k]
                for row in range(self.edge.shape[0]):
                    for k in range(self.edge.shape[1]):
                        x[self.columns[k]] += self.edge[row, k] * values[starts[node] + self.targets[row]]
