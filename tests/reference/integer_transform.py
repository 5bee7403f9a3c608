"""Lossless synthesis in Python's integers, written from docs/format.md."""

import functools
import math

import numpy as np

ONE = 2**30


def limit(value, bits):
    return max(-(2**bits), min(value, 2**bits))


def lift(value, factor):
    return (value * factor + 2**21) >> 22


def scaled(value, shift):
    return value << shift if shift >= 0 else (value + 2 ** (-shift - 1)) >> -shift


@functools.cache
def sine(q):
    x, t = 1686629713 * q >> 30, ONE
    for j in range(7, 0, -1):
        t = ONE - ((x * x >> 30) * t >> 30) // (2 * j * (2 * j + 1))
    return min(x * t >> 30, ONE)


def factors(q):
    return (sine(q) << 22) // (ONE + sine(ONE - q)), sine(q) >> 8


def turn(z, j, n):
    quarters, part = divmod((j << 32) // n, ONE)
    c, s = sine(ONE - part), sine(part)
    for _ in range(quarters):
        c, s = -s, c
    return (z[0] * c + z[1] * s + 2**29) >> 30, (z[1] * c - z[0] * s + 2**29) >> 30


def fft(z):
    n = len(z)
    if n == 1:
        return z
    p = next(p for p in range(2, n + 1) if n % p == 0)
    m, parts = n // p, [fft(z[r::p]) for r in range(p)]
    if p == 2:
        pairs = [(parts[0][k], turn(parts[1][k], k, n)) for k in range(m)]
        return [(a[0] + sign * b[0], a[1] + sign * b[1]) for sign in (1, -1) for a, b in pairs]
    terms = [[turn(parts[r][k % m], r * k % n, n) for r in range(1, p)] for k in range(n)]
    return [tuple(map(sum, zip(parts[0][k % m], *terms[k]))) for k in range(n)]


def cosines(x):
    half, quarter = len(x), len(x) // 2
    shift, gain, out = 31 - (1 + sum(map(abs, x))).bit_length(), math.isqrt(2**60 // half), [0] * half
    z = [turn((scaled(x[2 * k], shift), scaled(x[-1 - 2 * k], shift)), 4 * k + 1, 16 * quarter) for k in range(quarter)]
    for k, value in enumerate(fft(z)):
        re, im = turn(value, k, 4 * quarter)
        out[2 * k], out[-1 - 2 * k] = (limit(scaled(gain * part, -26 - shift), 42) for part in (re, -im))
    return out


def inverse(x):
    half = len(x) // 4 * 2
    if not half:
        return x
    p, s = zip(*(factors(((2 * k + 1) << 27) // (half // 2)) for k in range(half)))
    u = [x[2 * half - 1 - k] + lift(x[k], p[k]) for k in range(half)]
    v = [x[k] - lift(u[k], s[k]) for k in range(half)]
    u = [(-1) ** k * (u[k] + (((-1) ** k * c + (v[k] * p[k] >> 18) + 8) >> 4)) for k, c in enumerate(cosines(v))]
    v = [((c + 4) >> 3) - v[k] for k, c in enumerate(cosines(u))]
    odd = [u[k] - ((c + 8 * v[-1 - k] + 8) >> 4) for k, c in enumerate(cosines(v))]
    return [value for k in range(half) for value in (odd[k] + v[-1 - k], odd[k])] + x[2 * half :]


def add_transformed(h, s, channel, line):
    x = [limit(value, 36) for value in s.values[channel]]
    for (first, end), weight in zip(s.bands, s.stereo[channel // 2] if channel % 2 else ()):
        x[first:end] = [limit(x[k] + ((weight * s.values[channel - 1][k] + 8) >> 4), 36) for k in range(first, end)]
    line[s.start : s.start + s.n] = [limit(limit(value, 26) << s.shift, 26) for value in inverse(x)]
    for k in range(0 if s.hard >> channel & 1 else s.left):
        t = ((2 * k + 1) << 29) // s.left
        for _ in range(h.profile):
            t = sine(t)
        p, q = factors((ONE - t) >> 1)
        a, b = line[s.start + k] >> s.fold_shift, line[s.start - 1 - k] >> s.fold_shift
        a -= lift(b, p)
        b += lift(a, q)
        line[s.start + k], line[s.start - 1 - k] = (a - lift(b, p)) << s.fold_shift, b << s.fold_shift


def synthesize(h, segments):
    lines = [[0] * (segments[-1].start + segments[-1].n) for _ in range(h.channels)]
    for s in segments:
        for channel, line in enumerate(lines):
            if not s.direct >> channel & 1:
                add_transformed(h, s, channel, line)
            for at, sample in enumerate(s.samples[channel], s.start - s.left):
                line[at] = sample + (lines[channel - 1][at] if channel and s.others[channel] else 0)
    return np.clip(np.array(lines).T, -(2**23), 2**23 - 1) / 2**23
