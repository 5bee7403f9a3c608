# build: -O3
"""Order-recursive matching pursuit over a whole circular signal, with one budget."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

import numpy as np

# An orthogonalised atom decays with distance. This share of its energy is dropped at each end, to keep the work local.
cdef double TAIL = 1e-9
cdef double DEPENDENT = 1e-5  # an atom with less energy than this outside the chosen ones' span is passed over
cdef int REACH = 12  # the furthest that one spreads, in lengths of the longest filter


cdef inline double dot(const double *a, const double *b, Py_ssize_t count) noexcept nogil:
    cdef double sums[8]
    cdef Py_ssize_t whole = count & ~7, index, lane
    for lane in range(8):
        sums[lane] = 0
    for index in range(0, whole, 8):
        for lane in range(8):
            sums[lane] += a[index + lane] * b[index + lane]
    for index in range(whole, count):
        sums[0] += a[index] * b[index]
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))


cdef inline int64_t floor_divide(int64_t a, int64_t b) noexcept nogil:
    return a // b if a >= 0 else -((b - 1 - a) // b)


cdef inline int64_t wrap(int64_t a, int64_t b) noexcept nogil:
    return a - b * floor_divide(a, b)


cdef class Pursuit:
    # Atom `b * vectors + k` is vector k of block b. Each chosen atom leaves a direction: the unit part of it that
    # is orthogonal to those before.
    cdef const double[::1] taps
    cdef const int64_t[::1] firsts, lengths, offsets  # of each vector
    cdef int64_t size, block, blocks, vectors, longest, radius
    cdef double[::1] signal
    cdef double[::1] products, energies  # each atom's product with the residual, and its energy outside the span
    cdef double[::1] changes  # its product with the newest direction; zero between steps
    cdef double[::1] gains  # a tournament over the blocks: the most error that an atom there would remove
    cdef int64_t leaves
    cdef double[::1] pool  # the directions, end to end
    cdef int64_t used, count, farthest
    cdef int64_t[:, ::1] directions  # its atom, first sample, length, place in the pool, and the block's one before
    cdef int64_t[::1] newest  # the last direction of each block, or -1
    cdef double[::1] line  # the direction being made; sample 0 is `radius` before its atom
    cdef double least_gain

    def __init__(self, structure, taps, x, int64_t budget):
        """`x` is whole blocks, and at least as long as the longest filter."""
        self.taps, self.offsets = taps, structure.offsets
        self.firsts, self.lengths = structure.firsts[structure.owners], structure.lengths[structure.owners]
        self.size, self.block, self.vectors = len(x), structure.block, structure.vectors
        self.longest = max(self.lengths)
        self.blocks, self.radius = self.size // self.block, REACH * self.longest
        self.signal = np.pad(x, (0, self.longest + self.block), "wrap")
        self.products, self.changes = np.zeros((2, self.blocks * self.vectors))
        self.energies = np.ones(self.blocks * self.vectors)
        self.leaves = 1 << int(self.blocks).bit_length()
        self.gains = np.zeros(2 * self.leaves)
        self.directions, self.newest = np.empty((budget, 5), np.int64), np.full(self.blocks, -1, np.int64)
        self.pool = np.empty(budget * self.longest + 4 * self.radius)
        self.line = np.zeros(2 * self.radius + 3 * self.longest)
        self.least_gain = 1e-24 * np.dot(x, x)

    def run(self):
        """The atoms, in the order chosen."""
        cdef int64_t block, k, _
        cdef const double *x
        with nogil:
            for block in range(self.blocks):
                for k in range(self.vectors):
                    x = &self.signal[block * self.block + self.offsets[k]]
                    self.products[block * self.vectors + k] = dot(&self.taps[self.firsts[k]], x, self.lengths[k])
                self.rank(block)
        while self.count < self.directions.shape[0] and self.gains[1] > self.least_gain:
            if self.used + self.line.shape[0] > self.pool.shape[0]:
                self.pool = np.resize(self.pool, 3 * self.pool.shape[0] // 2 + self.line.shape[0])
            with nogil:
                for _ in range(256):
                    if self.count < self.directions.shape[0] and self.gains[1] > self.least_gain:
                        if self.used + self.line.shape[0] <= self.pool.shape[0]:
                            self.choose(self.best_atom())
        return np.array(self.directions[:self.count, 0])

    cdef inline double gain(self, int64_t atom) noexcept nogil:
        return self.products[atom] * self.products[atom] / self.energies[atom] if self.energies[atom] > DEPENDENT else 0

    cdef void rank(self, int64_t block) noexcept nogil:
        cdef int64_t node = self.leaves + block, atom
        cdef double best = 0
        for atom in range(block * self.vectors, (block + 1) * self.vectors):
            best = max(best, self.gain(atom))
        while node and self.gains[node] != best:
            self.gains[node] = best
            best = max(best, self.gains[node ^ 1])
            node >>= 1

    cdef int64_t best_atom(self) noexcept nogil:
        cdef int64_t node = 1, atom, best
        while node < self.leaves:
            node = 2 * node + (self.gains[2 * node + 1] > self.gains[2 * node])
        best = (node - self.leaves) * self.vectors
        for atom in range(best + 1, best + self.vectors):
            if self.gain(atom) > self.gain(best):
                best = atom
        return best

    cdef void choose(self, int64_t atom) noexcept nogil:
        cdef int64_t block = atom // self.vectors, k = atom % self.vectors, first, end, index
        cdef int64_t origin = block * self.block + self.offsets[k] - self.radius
        cdef double *line = &self.line[self.longest]
        self.orthogonalise(k, block, &first, &end)
        cdef double energy = dot(line + first, line + first, end - first), tail = 0, weight = 0
        self.energies[atom] = 0
        if energy > DEPENDENT / 2:
            while tail + line[first] * line[first] < TAIL * energy:
                tail += line[first] * line[first]
                line[first] = 0
                first += 1
            tail = 0
            while tail + line[end - 1] * line[end - 1] < TAIL * energy:
                tail += line[end - 1] * line[end - 1]
                end -= 1
                line[end] = 0
            energy = 1 / sqrt(energy)
            for index in range(first, end):
                line[index] *= energy
                self.pool[self.used + index - first] = line[index]
            weight = self.products[atom] * energy
            self.directions[self.count, 0], self.directions[self.count, 1] = atom, origin + first
            self.directions[self.count, 2], self.directions[self.count, 3] = end - first, self.used
            self.directions[self.count, 4], self.newest[block] = self.newest[block], self.count
            self.used += end - first
            self.count += 1
            self.farthest = max(self.farthest, self.radius - first, end - self.radius)
            self.project(line - origin, origin + first, origin + end, weight)
        memset(line + first, 0, (end - first) * sizeof(double))
        self.rank(block)

    cdef void orthogonalise(self, int64_t k, int64_t block, int64_t *first, int64_t *end) noexcept nogil:
        # Leaves the atom, less its parts along the directions near it, in line[first:end].
        cdef int64_t length = self.lengths[k], start = block * self.block + self.offsets[k]
        cdef int64_t origin = start - self.radius, reach = (self.farthest + self.longest) // self.block + 1
        cdef int64_t width = 2 * self.radius + self.longest, near, nearest, direction, begin, count, low, high, n
        cdef const double *taps = &self.taps[self.firsts[k]]
        cdef const double *values
        cdef double *line = &self.line[self.longest]
        cdef double product
        first[0], end[0] = self.radius, self.radius + length
        for n in range(length):
            line[self.radius + n] = taps[n]
        for near in range(block - reach, block - reach + min(2 * reach + 1, self.blocks)):
            direction = self.newest[wrap(near, self.blocks)]
            while direction >= 0:
                count, values = self.directions[direction, 2], &self.pool[self.directions[direction, 3]]
                # On a short circle it can meet the atom on more than one turn.
                begin = start + length - 1
                nearest = begin = begin - wrap(begin - self.directions[direction, 1], self.size)
                product = 0
                while begin + count > start:
                    low, high = max(begin, start), min(begin + count, start + length)
                    product += dot(taps + low - start, values + low - begin, high - low)
                    begin -= self.size
                if product and self.size > width:
                    low, high = max(nearest - origin, 0), min(nearest + count - origin, width)
                    for n in range(low, high):
                        line[n] -= product * values[n + origin - nearest]
                    first[0], end[0] = min(first[0], low), max(end[0], high)
                elif product:
                    first[0] = self.radius - min((self.size - length) // 2, self.radius)
                    end[0] = first[0] + self.size
                    for n in range(count):
                        line[first[0] + wrap(nearest + n - origin - first[0], self.size)] -= product * values[n]
                direction = self.directions[direction, 4]

    cdef void project(self, const double *direction, int64_t first, int64_t end, double weight) noexcept nogil:
        # `direction` is indexed by unwrapped samples, and is zero for a filter's length on both sides.
        cdef int64_t low = floor_divide(first - self.longest - self.block, self.block) + 1
        cdef int64_t high = floor_divide(end - 1, self.block) + 1, block, base, k, start, atom
        for block in range(low, high):
            base = wrap(block, self.blocks) * self.vectors
            for k in range(self.vectors):
                start = block * self.block + self.offsets[k]
                if first < start + self.lengths[k] and start < end:
                    self.changes[base + k] += dot(&self.taps[self.firsts[k]], direction + start, self.lengths[k])
        for block in range(low, min(high, low + self.blocks)):
            base = wrap(block, self.blocks) * self.vectors
            for atom in range(base, base + self.vectors):
                self.products[atom] -= weight * self.changes[atom]
                self.energies[atom] -= self.changes[atom] * self.changes[atom]
                self.changes[atom] = 0
            self.rank(wrap(block, self.blocks))
