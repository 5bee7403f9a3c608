"""Direct samples, corrections and scales, written from docs/measurement-format.md."""

import struct
from fractions import Fraction
from types import SimpleNamespace

from .tables import LARGER


def top(x):
    return max(x.bit_length() - 1, 0)


def limited(x, bits):
    return max(-(2**bits), min(x, 2**bits))


def wrapped(x):
    return (x + 2**63) % 2**64 - 2**63


def wide(read):
    n = read.uniform(65)
    return n and 2 ** (n - 1) + read.bits(n - 1)


def wide_signed(read):
    size = wide(read)
    return wrapped(-size if size and read.fixed() else size)


def size_table():
    return [[[64 * p, 0] for p in row] for row in LARGER]


def new_trail():
    return SimpleNamespace(last=0, second=0, fast=0, slow=0, count=0, sign=0, negative=[16384] * 3)


def passes(read, cell):
    one = read.fixed(cell[0] >> 1)
    cell[0] += ((65520 if one else 16) - cell[0]) >> top(cell[1] + 24)
    cell[1] = min(cell[1] + 1, 255)
    return one


def residue(read, table, t):
    x = max((6 * (t.last >> 5) + 3 * (t.second >> 5) + 12 * (t.fast >> 5) + 11 * (t.slow >> 5)) >> 4, 4)
    level, shift = 8 * top(x) + ((8 * x >> top(x)) & 7), max(top(x) - 9, 0)
    row = table[(level - 8 * shift - 16) >> 1]
    if t.count:
        n = next((n for n in range(24) if not passes(read, row[n if n < 4 else min(4 + (n - 4) // 3, 7)])), 24)
        n += wide(read) if n == 24 else 0
        n = ((n << shift) + read.bits(shift)) % 2**64
    else:
        n = wide(read)
    t.sign = 1 + read.bit(t.negative, t.sign, 6) if n else 0
    seen, t.count = min(n, 2**50) << 12, min(t.count + 1, 128)
    t.second, t.last = t.last, seen
    t.fast += (seen - t.fast) >> min(top(t.count), 2)
    t.slow += (seen - t.slow) >> top(t.count)
    return wrapped(-n if t.sign == 2 else n)


class Track:
    def __init__(self):
        self.p, self.other, self.spacing, self.warm = {"changes": 8192}, False, 0, False
        self.weights, self.error, self.count, self.trail = [0] * 16, 0, 0, new_trail()

    def samples(self, read, table, tolerance, count):
        if read.bit(self.p, "changes", 3):
            self.other, self.spacing, self.warm = read.fixed(), min(wide(read), 2**62), False
        free = not self.spacing and not self.other and tolerance > 0
        unit, found = 2 * tolerance + 1 if free else 1, []
        spacing = self.spacing or unit
        if not self.warm:
            self.last, self.warm, self.height, self.clues = wrapped(wide_signed(read) * unit), True, 0, [0] * 16
            self.trail.count, found = 0, [self.last]
        while len(found) < count:
            guess = limited((sum(map(int.__mul__, self.weights, self.clues)) + 2**15) >> 16, 39)
            steps, r = (guess + 128) >> 8, residue(read, table, self.trail)
            self.last = wrapped(self.last + ((guess * spacing + 128) >> 8 if free else steps * spacing) + r * spacing)
            move = limited((guess if free else 256 * steps) + 256 * limited(r, 39), 39)
            self.learn(move - guess)
            self.count = min(self.count + 1, 256)
            self.height = limited(self.height + move, 39)
            self.height -= self.height >> min(top(self.count + 1), 5)
            self.clues = [self.height >> 1, move, *self.clues[1:-1]]
            found.append(self.last)
        return found

    def learn(self, error):
        self.error += (abs(error) - self.error) >> min(top(self.count + 1), 4)
        shift = max(top(max(self.error, *(max(clue, ~clue) for clue in self.clues))) - 19, 0)
        clues = [clue >> shift for clue in self.clues]
        energy = 2**14 + 4 * (self.error >> shift) ** 2 + sum(clue * clue for clue in clues)
        gain = (min(abs(error), 2 * self.error) >> shift << (34 - min(top(1 + self.count // 32), 3))) // energy
        gain *= -1 if error < 0 else 1
        self.weights = [limited(w + ((gain * clue + 2**19) >> 20), 19) for w, clue in zip(self.weights, clues)]


def value_of(scale, count):
    size, exponent = abs(limited(count, 53)), scale.exponent
    if scale.kind > 1:
        least = 10 ** (scale.kind - 2)
        decades = min(max(size - least, 0) // (9 * least), 22 - exponent)
        size, exponent = size - 9 * least * decades, exponent + decades
    return float((-size if count < 0 else size) * Fraction(10 if scale.kind else 2) ** exponent)


def double_of(ordinal):
    (size,) = struct.unpack("<d", struct.pack("<Q", min(abs(ordinal), 0x7E4 << 52)))
    return -size if ordinal < 0 else size
