"""An integer lapped transform: the engine's folds and DCT-IV, as lifting steps that round."""

cimport cython

from .rangecoder cimport clamp, top_bit

import math

import numpy as np

cdef int64_t ONE = 1 << 30
cdef int64_t HALF_PI = 1686629713
cdef int64_t CEILING = <int64_t>1 << 42


cdef int64_t sine(int64_t quarters) noexcept:
    # Of an angle from 0 to ONE quarter turns. A Taylor series in integers is the same everywhere.
    cdef int64_t x = quarters * HALF_PI >> 30, square = x * x >> 30, total = ONE
    cdef int term
    for term in range(7, 0, -1):
        total = ONE - (square * total >> 30) // (2 * term * (2 * term + 1))
    return min(x * total >> 30, ONE)


cdef tuple turn(int64_t steps, int64_t period):
    cdef int64_t angle = (steps << 32) // period, part = angle & (ONE - 1), c = sine(ONE - part), s = sine(part)
    return [(c, s), (-s, c), (-c, -s), (s, -c)][angle >> 30]


cdef tuple lifting(int64_t quarters):
    cdef int64_t s = sine(quarters)
    return (s << 22) // (ONE + sine(ONE - quarters)), s >> 8


cdef list fold_table(int overlap, int iterations):
    cdef int64_t index, t
    rows = []
    for index in range(overlap):
        t = ((2 * index + 1) << 29) // overlap
        for _ in range(iterations):
            t = sine(t)
        rows.append(lifting((ONE - t) >> 1))
    return rows


cdef inline Complex turned(Complex z, const int32_t *by) noexcept nogil:
    return Complex((z.re * by[0] + z.im * by[1] + (1 << 29)) >> 30, (z.im * by[0] - z.re * by[1] + (1 << 29)) >> 30)


cdef void fft(const Complex *z, int stride, int count, const int32_t *roots, Complex *out) noexcept nogil:
    cdef int radix = 2, part, k, j, r
    cdef Complex column[257]
    cdef Complex a, b
    if count == 1:
        out[0] = z[0]
        return
    while count % radix:
        radix += 1
    part = count >> 1 if radix == 2 else count // radix
    for r in range(radix):
        if part == 1:
            out[r] = z[r * stride]
        else:
            fft(z + r * stride, stride * radix, part, roots, out + r * part)
    for k in range(part):
        if radix == 2:
            a, b = out[k], turned(out[part + k], roots + 2 * k * stride)
            out[k], out[part + k] = Complex(a.re + b.re, a.im + b.im), Complex(a.re - b.re, a.im - b.im)
            continue
        for r in range(radix):
            column[r] = out[r * part + k]
        for j in range(radix):
            a = column[0]
            for r in range(1, radix):
                b = turned(column[r], roots + 2 * stride * (r * (j * part + k) % count))
                a = Complex(a.re + b.re, a.im + b.im)
            out[j * part + k] = a


cdef inline int64_t scaled(int64_t value, int shift) noexcept nogil:
    return value * (<int64_t>1 << shift) if shift >= 0 else (value + (<int64_t>1 << (-shift - 1))) >> -shift


cdef inline int64_t lifted(int64_t value, int64_t factor) noexcept nogil:
    return (value * factor + (1 << 21)) >> 22


@cython.final
cdef class IntegerLapped:
    def __init__(self, lengths, overlaps, int iterations):
        """No length may have a prime factor above 257 in a quarter of it."""
        self.lengths, self.overlaps = np.array(lengths, np.intc), np.array(overlaps, np.intc)
        cdef int64_t quarter, k
        parts = []
        for quarter in [length // 4 for length in lengths]:
            rows = [turn(4 * k + 1, 16 * quarter) for k in range(quarter)]
            rows += [turn(k, quarter) for k in range(quarter)]
            rows += [turn(k, 4 * quarter) for k in range(quarter)]
            rows += [lifting(((2 * k + 1) << 27) // quarter) for k in range(2 * quarter)]
            parts.append(np.array([*rows, (0, 0)], np.int32))
        parts += [np.array([*fold_table(overlap, iterations), (0, 0)], np.int32) for overlap in overlaps]
        starts = np.cumsum([0] + [len(part) for part in parts], dtype=np.int64)
        self.table, self.length_rows, self.overlap_rows = np.concatenate(parts), starts, starts[len(lengths):]
        self.gains = np.array([math.isqrt(2 ** 60 // max(length // 4 * 2, 1)) for length in lengths], np.int64)
        self.work = np.zeros((5, max(lengths) // 2 + 1), np.int64)

    @property
    def nbytes(self):
        return self.table.nbytes + self.work.nbytes

    cdef void dct4(self, int length, const int64_t *x, int64_t *out) noexcept nogil:
        # 16 / sqrt(2) times the DCT-IV of half the length. Its errors cost bits, but never exactness.
        cdef int quarter = self.lengths[length] // 4, last = 2 * quarter - 1, k, shift
        cdef const int32_t *table = &self.table[self.length_rows[length], 0]
        cdef Complex *z = <Complex *>&self.work[3, 0]
        cdef Complex *spectrum = <Complex *>&self.work[4, 0]
        cdef int64_t total = 1, gain = self.gains[length]
        cdef Complex y
        for k in range(last + 1):
            total += x[k] if x[k] > 0 else -x[k]
        shift = 30 - top_bit(total)  # no value in the FFT can pass the total
        for k in range(quarter):
            z[k] = turned(Complex(scaled(x[2 * k], shift), scaled(x[last - 2 * k], shift)), table + 2 * k)
        fft(z, 1, quarter, table + 2 * quarter, spectrum)
        for k in range(quarter):
            y = turned(spectrum[k], table + 4 * quarter + 2 * k)
            out[2 * k] = clamp(scaled(y.re * gain, -26 - shift), -CEILING, CEILING)
            out[last - 2 * k] = clamp(scaled(-y.im * gain, -26 - shift), -CEILING, CEILING)

    cdef void forward(self, int length, int64_t *x) noexcept nogil:
        # Sums and differences of neighbours go through two half-length DCTs at once, each lifting the other.
        cdef int half = self.lengths[length] // 4 * 2, k, sign
        cdef const int32_t *rotations = &self.table[self.length_rows[length] + 3 * (half // 2), 0]
        cdef int64_t *u = &self.work[0, 0]
        cdef int64_t *v = &self.work[1, 0]
        cdef int64_t *t = &self.work[2, 0]
        cdef int64_t a, b
        if not half:
            return
        for k in range(half):
            v[half - 1 - k] = x[2 * k] - x[2 * k + 1]
        self.dct4(length, v, t)
        for k in range(half):
            u[k] = x[2 * k + 1] + ((t[k] + 8 * v[half - 1 - k] + 8) >> 4)
        self.dct4(length, u, t)
        for k in range(half):
            v[k] = ((t[k] + 4) >> 3) - v[k]
        self.dct4(length, v, t)
        for k in range(half):
            sign = 1 - 2 * (k & 1)
            b = sign * u[k] - ((sign * t[k] + (v[k] * rotations[2 * k] >> 18) + 8) >> 4)
            a = v[k] + lifted(b, rotations[2 * k + 1])
            x[k], x[2 * half - 1 - k] = a, b - lifted(a, rotations[2 * k])

    cdef void inverse(self, int length, int64_t *x) noexcept nogil:
        cdef int half = self.lengths[length] // 4 * 2, k, sign
        cdef const int32_t *rotations = &self.table[self.length_rows[length] + 3 * (half // 2), 0]
        cdef int64_t *u = &self.work[0, 0]
        cdef int64_t *v = &self.work[1, 0]
        cdef int64_t *t = &self.work[2, 0]
        if not half:
            return
        for k in range(half):
            u[k] = x[2 * half - 1 - k] + lifted(x[k], rotations[2 * k])
            v[k] = x[k] - lifted(u[k], rotations[2 * k + 1])
        self.dct4(length, v, t)
        for k in range(half):
            sign = 1 - 2 * (k & 1)
            u[k] = sign * (u[k] + ((sign * t[k] + (v[k] * rotations[2 * k] >> 18) + 8) >> 4))
        self.dct4(length, u, t)
        for k in range(half):
            v[k] = ((t[k] + 4) >> 3) - v[k]
        self.dct4(length, v, t)
        for k in range(half):
            x[2 * k + 1] = u[k] - ((t[k] + 8 * v[half - 1 - k] + 8) >> 4)
            x[2 * k] = x[2 * k + 1] + v[half - 1 - k]

    cdef void fold(self, int overlap, int shift, int64_t *boundary, int direction) noexcept nogil:
        cdef const int32_t *rotations = &self.table[self.overlap_rows[overlap], 0]
        cdef int64_t a, b
        cdef int k
        for k in range(self.overlaps[overlap]):
            a, b = boundary[k] >> shift, boundary[-1 - k] >> shift
            a += direction * lifted(b, rotations[2 * k])
            b -= direction * lifted(a, rotations[2 * k + 1])
            a += direction * lifted(b, rotations[2 * k])
            boundary[k], boundary[-1 - k] = scaled(a, shift), scaled(b, shift)
