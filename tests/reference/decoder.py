"""A decoder for intact .sbb streams, written from docs/format.md. See also direct.py and integer_transform.py."""

import io
import itertools
import math
import struct
import zlib
from types import SimpleNamespace

import numpy as np

from . import direct, integer_transform, lapped
from .tables import LARGER, WEIGHTS


def top(x):
    return x.bit_length() - 1


def log8(x):
    return 8 * top(x) + ((8 * x >> top(x)) & 7)


def clamp(x, least, most):
    return max(least, min(x, most))


def varint(file):
    byte = file.read(1)[0]
    return byte if byte < 128 else byte - 128 + 128 * varint(file)


def read_list(file):
    (count, doubling), values = divmod(varint(file), 2), [varint(file)]
    while len(values) < count:
        values.append(values[-1] + (values[-1] if doubling else varint(file)))
    return values


def read_scale(file):
    (bound,), tolerance, kind = struct.unpack("<d", file.read(8)), varint(file), varint(file)
    size, negative = divmod(varint(file), 2)
    return SimpleNamespace(bound=bound, tolerance=tolerance, kind=kind, exponent=-size if negative else size)


def read_header(file, version):
    h = SimpleNamespace()

    def read(names):
        vars(h).update({name: varint(file) for name in names.split()})

    read("copy mode channels")
    read("group block origin rate" if h.channels > 8 else "origin rate")
    h.rate = h.rate or struct.unpack("<d", file.read(8))[0]
    read("profile cell phases")
    h.lengths, h.overlaps = [h.cell * cells for cells in read_list(file)], read_list(file)
    read("narrowest base growth top frame_kib")
    if h.mode == 1:
        (h.step,) = struct.unpack("<d", file.read(8))
    if h.mode == 0:
        read("resolution exponent upward downward coupling fill_zeros soft_top")
        h.curve = struct.unpack("8b", file.read(8))
    if h.mode == 3:
        h.step = varint(file) / 64
        h.scales = [read_scale(file) for _ in range(h.channels)] if varint(file) else [read_scale(file)] * h.channels
    h.mixed = version >= 3 and h.mode >= 2
    return h


def records(data):
    """Each record's kind ("header", "frame" or "short"), content, and place."""
    file, chain = io.BytesIO(data), 0
    while (start := file.tell()) < len(data):
        if data[start] < 128:
            kind, content = "short", file.read(varint(file))
            chain = zlib.crc32(data[start : file.tell()], chain)
            assert file.read(2) == struct.pack("<I", chain)[:2]
        else:
            kind = {b"\x89SBB": "header", b"\xb5\x5b": "frame"}[file.read(5 if data[start] == 0x89 else 2)[:4]]
            size = varint(file)
            content = file.read(size + (kind == "frame"))[-size:]
            check = zlib.crc32(data[start : file.tell()])
            assert file.read(4) == struct.pack("<I", check)
            chain = check if kind == "frame" else chain
        yield kind, content, slice(start, file.tell())


class Symbols:
    def __init__(self, data):
        self.bytes, self.range = itertools.chain(data[4:], itertools.repeat(0)), 2**32 - 1
        self.code = int.from_bytes(data[:4].ljust(4, b"\0"), "big")
        self.bits_read = 0

    def narrow(self, skipped, size):
        self.bits_read += math.log2(self.range / size)
        self.code, self.range = self.code - skipped, size
        while self.range < 2**24:
            self.code, self.range = 256 * self.code + next(self.bytes), 256 * self.range

    def fixed(self, p=16384):
        bound = (self.range >> 15) * p
        one = self.code < bound
        self.narrow(*((0, bound) if one else (bound, self.range - bound)))
        return one

    def bit(self, table, key, slowness):
        one = self.fixed(table[key])
        table[key] += ((32744 if one else 23 + 2**slowness) - table[key]) >> slowness
        return one

    def uniform(self, n):
        size = self.range // n
        value = min(self.code // size, n - 1)
        self.narrow(value * size, size)
        return value

    def bits(self, n):
        return self.uniform(2 ** min(n, 12)) << max(n - 12, 0) | self.bits(max(n - 12, 0)) if n else 0

    def golomb(self):
        n = next((n for n in range(42) if not self.fixed()), 42)
        return 2**n + self.bits(n) - 1

    def signed(self, table):
        n = next((n for n in range(6) if not self.bit(table, n, 5)), 6)
        n += min(self.golomb(), 4096) if n == 6 else 0
        return -n if n and self.fixed() else n


class Parser:
    """The state from one key frame to the next."""

    def __init__(self, h, read, start):
        self.h, self.read, self.start, self.before = h, read, start, None
        self.every = sorted({0, *h.overlaps})
        self.left = self.every[read.uniform(len(self.every))]
        self.hard = read.bits(h.channels) if h.mixed else 0
        self.routes = {("run", 0): 1024, ("run", 1): 31744, ("direct", 0): 1024, ("direct", 1): 31744, "moved": 4096}
        self.tracks, self.trails = zip(*((direct.Track(), direct.new_trail()) for _ in range(h.channels)))
        self.residues, self.corrections = direct.size_table(), direct.size_table()
        self.shift, self.angles, self.offsets = 0, [0] * 4, [0] * h.channels
        self.p = {"more": 512 * 40, "repeat": 512 * 20, "full": 512 * 60, "same": 512 * 56}
        self.active = [512 * p for p in (1, 3, 8, 16, 26, 38, 50, 58, 62, *[63] * 7)]
        pairs = ((32, 24), (12, 52), (28, 16), (48, 30), (44, 24), (54, 38), (50, 32))
        self.gain, self.stereo, self.fill, *self.level = ([512 * a] + [512 * b] * 5 for a, b in pairs)
        self.larger = [[32 * p for p in row] for row in LARGER]
        self.weights = [[1024 * w for w in row] for row in WEIGHTS[1 if h.mode == 3 else h.mode]]

    def shape(self):
        h, left, before = self.h, self.left, self.before
        strides = {n: h.cell << top(max(1, n // (h.cell * h.phases) if h.phases else 1)) for n in h.lengths}
        allowed = [n for n in h.lengths if n >= left + h.overlaps[0] and self.start % strides[n] == 0]
        may_repeat = before and before.n in allowed and before.n >= 2 * left and len(h.lengths + h.overlaps) > 2
        if may_repeat and self.read.bit(self.p, "repeat", 3):
            return before.n, left
        n = allowed[self.read.uniform(len(allowed))]
        return n, h.overlaps[self.read.uniform(sum(right <= n - left for right in h.overlaps))]

    def segment(self):
        h, read, everyone = self.h, self.read, 2**self.h.channels - 1
        s = SimpleNamespace(start=self.start, left=self.left, stereo=[], levels=[], marks=[], values=[], fills=[])
        s.hard, s.direct = self.hard, 0
        if h.mixed and read.bit(self.routes, ("run", s.hard == everyone), 5):
            s.n = h.cell * (1 + read.uniform(h.lengths[-1] // h.cell))
            s.right, s.direct, self.before = self.every[read.uniform(len(self.every))], everyone, None
        else:
            self.transformed(s)
            self.before = s
        self.samples(s)
        self.start, self.left, self.hard = s.start + s.n, s.right, s.direct
        return s

    def samples(self, s):
        h, finished = self.h, s.left + s.n - s.right
        s.samples, s.others, s.corrections = [], [], []
        for c, track in enumerate(self.tracks):
            count = finished if s.direct >> c & 1 else s.left * (s.hard >> c & 1)
            tolerance = h.scales[c].tolerance if h.mode == 3 else 0
            s.samples.append(track.samples(self.read, self.residues, tolerance, count) if count else [])
            s.others.append(track.other)
            track.warm &= bool(s.direct >> c & 1)
            rest = range(finished - count if h.mode == 3 else 0)
            s.corrections.append([direct.residue(self.read, self.corrections, self.trails[c]) for _ in rest])

    def transformed(self, s):
        h, read, before = self.h, self.read, self.before
        (s.n, s.right), edges, s.value_bits = self.shape(), [0], 0
        while (e := edges[-1]) < (end := max(1, s.n * h.top // 4096)):
            w = max(h.narrowest, s.n * h.base // 4096, e * h.growth // 64)
            edges.append(end if 2 * (end - e) < 3 * w or len(edges) == 64 else e + w)
        s.bands = list(itertools.pairwise(edges))
        for c in range(h.channels if h.mixed and h.channels > 1 else 0):
            s.direct |= read.bit(self.routes, ("direct", s.hard >> c & 1), 5) << c
        for c in range(h.channels if h.mode == 3 else 0):
            if not s.direct >> c & 1 and read.bit(self.routes, "moved", 4):
                self.offsets[c] += direct.wide_signed(read)
        s.offsets = list(self.offsets)
        if h.mode == 2:
            same = read.bit(self.p, "same", 4)
            s.shift, s.fold_shift = [self.shift] * 2 if same else (read.uniform(24), read.uniform(24))
            self.shift = s.shift
        for pair in range(h.channels // 2):
            values = [self.angles[pair]]
            for _ in s.bands:
                value = 0 if s.direct >> 2 * pair & 3 else values[-1] + read.signed(self.stereo)
                values.append(clamp(value, -32, 32) if h.mode == 2 else value % 32)
            s.stereo.append(values[1:])
            self.angles[pair] = values[1]
        if h.mode == 0:
            for channel in range(h.channels):
                s.levels.append(self.levels(s, channel))
            s.gain = clamp(before.gain + read.signed(self.gain), -256, 255) if before else read.uniform(512) - 256
            s.steps = [self.steps(s, channel) for channel in range(h.channels)]
        for channel in range(h.channels):
            self.coefficients(s, channel)

    def levels(self, s, channel):
        h, read, before = self.h, self.read, self.before
        count = len(s.bands) if read.bit(self.p, "full", 3) else read.uniform(len(s.bands))
        earlier, beside = before.levels[channel] if before else [], s.levels[-1] if channel else []
        levels, models, symbol = [], [], 0
        for band, edges in enumerate(s.bands[:count]):
            if earlier:
                models.append(
                    [v for v, (e, _) in zip(earlier, before.bands) if 2 * e * s.n <= sum(edges) * before.n][-1]
                )
            elif beside:
                models.append(beside[min(band, len(beside) - 1)])
            if not band and not models:
                levels.append(h.resolution * read.uniform(1023 // h.resolution + 1))
                continue
            if band and models:
                guess = (3 * levels[-1] + 4 * models[-1] - 3 * models[-2] + 2) >> 2
            else:
                guess = (models or levels)[-1]
            symbol = read.signed(self.level[bool(earlier) + 2 * (abs(symbol) > 1)])
            levels.append(clamp(guess + h.resolution * symbol, 0, 1023))
        return levels

    def steps(self, s, channel):
        h, count = self.h, len(s.bands)
        own, other = (
            (s.levels[c if c < h.channels else channel] + [0] * count)[:count] for c in (channel, channel ^ 1)
        )
        masks = [a + clamp(b - a, 0, h.coupling) for a, b in zip(own, other)]
        for fall in (h.upward, h.downward):
            masks = list(itertools.accumulate(masks, lambda last, mask, fall=fall: max(mask, last - fall)))[::-1]
        places = [divmod(clamp(log8(2 * s.n) - log8(sum(edges)), 0, 55), 8) for edges in s.bands]
        curve = [(h.curve[i] * (8 - f) + h.curve[i + 1] * f + 4) >> 3 for i, f in places]
        return [clamp(512 + ((m - 512) * h.exponent >> 4) + c + 2 * s.gain, 0, 1023) for m, c in zip(masks, curve)]

    def size(self, x):
        shift = max(top(x) - 10, 0)
        row = self.larger[36 + ((log8(x) & 7) >> 1) if shift else (log8(x) - 16) >> 1]
        n = next((n for n in range(24) if not self.read.bit(row, n if n < 4 else min(4 + (n - 4) // 3, 7), 7)), 24)
        n += self.read.golomb() if n == 24 else 0
        return min(n, 2 ** (42 - shift)) << shift | self.read.bits(shift) if shift else n

    def coefficients(self, s, channel):
        read, before, perceptual = self.read, self.before, self.h.mode == 0
        e, b = [0] * (s.n + 6), (s.marks[-1] if channel else [0] * s.n) + [0] * 6  # negative indices meet the zeros
        if before:
            group = max((ratio := (before.n << 16) // s.n) >> 16, 1)
            e[: s.n] = [sum(before.marks[channel][k * ratio >> 16 :][:group]) // group for k in range(s.n)]
        w = self.weights[2 * (0 if not before else 1 if before.n == s.n else 2) + (channel > 0)]
        values, marks, fills = [0] * s.n, [8 * perceptual] * s.n, []
        last = second = fast = slow = 0
        fill = 4
        for band, (first, end) in enumerate(
            s.bands[: len(s.levels[channel]) if perceptual else 0 if s.direct >> channel & 1 else None]
        ):
            if perceptual:
                v = clamp(s.levels[channel][band] - s.steps[channel][band], -64, 160)
                scale = ((256, 279, 304, 332, 362, 395, 431, 470)[v & 7] << ((v + 64) >> 3)) >> 8
                c = clamp((2 * v + log8(end - first) + 16) >> 2, 0, 15)
            else:
                evidence = (fast * (end - first) >> 4) + sum(e[first:end]) + sum(b[first:end]) + 4
                scale, c = 256, min(top(evidence), 17) - 2 if band else 7
            if not read.bit(self.active, c, 4):
                last, second, fast, slow = 0, 0, fast >> 2, slow >> 1
                fills.append(None)
                continue
            s.value_bits -= read.bits_read
            for k in range(first, end):
                near = e[k - 1] + 2 * e[k] + e[k + 1], e[k - 2] + sum(e[k + 2 : k + 5]), b[k - 1] + 2 * b[k] + b[k + 1]
                clues = [last, second, fast, slow, *(each * scale >> 6 for each in near), scale if perceptual else 32]
                x = max(sum(map(int.__mul__, w, clues)) >> 16, 4)
                n = self.size(x)
                values[k], n = -n if n and read.fixed() else n, min(n, 2**26)
                marks[k], seen = min(n * (2**32 // scale) >> 20, 512 if perceptual else 2**31 - 1), 256 * n
                if k % 4 == 0:
                    wide, narrow = (65536 // (17 + 2 * (log8(y) & 7)) for y in (x + 256, x))
                    g = (min(seen - x, 3 * (x + 256)) * wide >> top(x + 256)) * narrow
                    w[:] = [clamp(each + (clue * g >> (top(x) + 16)), 256, 131072) for each, clue in zip(w, clues)]
                u, second, last = min(top(k + 1), 5), last, seen
                fast += (seen - fast) >> min(u, 3)
                slow = min(slow + ((seen - slow) >> u), 2 * fast + 64)
            s.value_bits += read.bits_read
            if perceptual and values[first:end].count(0) >= self.h.fill_zeros:
                fill = clamp(fill + read.signed(self.fill), 0, 9)
            fills.append(fill)
        s.values.append(values), s.marks.append(marks), s.fills.append(fills)


def amplitude(level):
    return 2 ** ((level - 512) / 8)


def real_coefficients(h, s):
    c, seed = np.array(s.values, float) * (h.step if h.mode else 1), s.start * 2654435761
    for channel, levels in enumerate(s.levels):
        for (first, end), level, step, fill in zip(s.bands, levels, s.steps[channel], s.fills[channel]):
            if fill is None:
                noise = amplitude(level - 4 * (end <= s.n * h.soft_top >> 12))
            else:
                noise = min(amplitude(step - 8 - 4 * fill), amplitude(level)) * (fill < 9)
            for k in range(first, end):
                seed = (1664525 * seed + 1013904223) % 2**32
                c[channel, k] = c[channel, k] * amplitude(step) or (-noise if seed >> 31 else noise)
    for pair, angles in enumerate(s.stereo):
        for (first, end), angle in zip(s.bands, angles):
            a, b = c[2 * pair : 2 * pair + 2, first:end]
            z = (a + 1j * b) * np.exp(1j * np.pi * angle / 32)
            a[:], b[:] = z.real, z.imag
    return c


def parse(found, version=1):
    """The header, the segments and the length in these records."""
    segments = []
    for kind, content, *_ in found:
        file = io.BytesIO(content)
        if kind == "header":
            h = read_header(file, version)
            continue
        if kind == "frame" and content[0] >= 16:  # attachments, or a later kind
            continue
        flags, start = (file.read(1)[0], varint(file) * h.cell) if kind == "frame" else (0, None)
        if flags & 2:
            length = varint(file)
        if not flags & 4:
            read = Symbols(file.read())
            if flags & 1:
                parser = Parser(h, read, start)
            parser.read = read
            segments.append(parser.segment())
            while read.bit(parser.p, "more", 3):
                segments.append(parser.segment())
    return h, segments, length


def parse_packets(header, packets):
    return parse([*records(header), *(("frame", packet) for packet in packets)], header[4])


def near_lossless(h, segments, length, profile):
    """Each segment's window spreads its offset too, as it would a constant signal."""
    y, estimate = np.zeros((2, h.channels, length + 4 * h.lengths[-1]))
    for s in segments:
        first = s.start - s.left
        coefficients = real_coefficients(h, s) if s.values else None
        for c, scale in enumerate(h.scales):
            own = [direct.double_of(n) if s.others[c] else direct.value_of(scale, n) for n in s.samples[c]]
            if s.direct >> c & 1:
                estimate[c, first : first + 2 * s.left] = 0
            else:
                left = 0 if s.hard >> c & 1 else s.left
                atoms = lapped.atoms(s.n, left, s.right, profile)
                estimate[c, s.start - left : s.start + s.n + s.right] += (
                    coefficients[c] + s.offsets[c] * atoms.sum(axis=1)
                ) @ atoms
                exact = estimate[c, first + len(own) : s.start + s.n - s.right] + np.multiply(
                    s.corrections[c], 1023 / 1024
                )
                own += [direct.value_of(scale, round(each * (2 * scale.tolerance + 1))) for each in exact.tolist()]
            y[c, first : first + len(own)] = own
    return y.T[:length]


def decode(data):
    """(frames, channels), and the rate."""
    return samples_of(*parse(records(data), data[4]))


def samples_of(h, segments, length):
    if h.mode == 2:
        return integer_transform.synthesize(h, segments)[:length], h.rate
    y, profile = np.zeros((length + 3 * h.lengths[-1], h.channels)), {0: "sine", 1: "vorbis", 10: "kbd"}[h.profile]
    if h.mode == 3:
        return near_lossless(h, segments, length, profile), h.rate
    for s in segments:
        y[s.start - s.left : s.start + s.n + s.right] += (
            real_coefficients(h, s) @ lapped.atoms(s.n, s.left, s.right, profile)
        ).T
    return y[:length], h.rate
