"""A decoder for packets of format version 2, written from docs/frame-format.md. It also counts where the bits go."""

import binascii
import copy
import io
import itertools
import math
import struct
import zlib
from types import SimpleNamespace

import numpy as np

from . import lapped
from .decoder import Symbols, clamp, log8, top, varint
from .tables import FLAGS, FRAME_LARGER, LEVELS, VALUES

TAPS = np.array([(0, 0, 128, 0), (-3, 29, 111, -9), (-8, 72, 72, -8), (-9, 111, 29, -3)]) / 128
GOLDEN = 2654435761
NETS = {name: (np.array(rows[:21]), np.array(rows[21:])) for name, rows in (("levels", LEVELS), ("values", VALUES))}


def read_header(record):
    assert record[:5] == b"\x89SBB\x02"
    file, h = io.BytesIO(record[5:]), SimpleNamespace()
    fields = file.read(varint(file))[1:]
    file = io.BytesIO(fields)

    def read(names):
        vars(h).update({name: varint(file) for name in names.split()})

    def rising():
        return list(itertools.accumulate(varint(file) for _ in range(varint(file))))

    read("channels rate")
    h.rate = h.rate or struct.unpack("<d", file.read(8))[0]
    read("frame depths profile")
    h.overlaps, h.edge_count, h.edges = rising(), varint(file), [0, *rising()]
    h.curve, h.reach = struct.unpack(f"{len(h.edges) - 1}b", file.read(len(h.edges) - 1)), h.overlaps[h.edge_count - 1]
    read("resolution unit exponent following upward downward coupling restoring fill fill_limit")
    read("shortest_lag longest_lag predicted packet_bytes options")
    rest = file.read()
    h.key, h.interval = zlib.crc32(fields[: len(fields) - len(rest)]) & 0xFFFF, 0
    if rest:  # DTX is the one extension
        assert rest[:2] == b"\1\1" and len(rest) == 3
        h.interval = rest[2] + 1
    h.pitches = [log8(a + b) + log8(int(h.rate)) - log8(8000 * h.frame) for a, b in itertools.pairwise(h.edges)]
    return h


def net(name, inputs):
    first, second = NETS[name]
    sums = (np.array([*inputs, 1]) @ first).astype(np.int16)
    return (second @ np.append(np.maximum(sums, 0), 1)).tolist()


def size_log(x):
    return log8(x + 4) - 16


def around(marks, k):
    return (marks[max(k - 1, 0)] + 2 * marks[k] + marks[min(k + 1, len(marks) - 1)]) >> 2


def signs(seed, count):
    seeds = itertools.accumulate(range(count), lambda each, _: (1664525 * each + 1013904223) % 2**32, initial=seed)
    return np.array([-1 if each >> 31 else 1 for each in seeds][1:])


def lag_index(lag):
    return lag if lag < 512 else 256 + lag // 2 if lag < 1024 else 512 + lag // 4


class Frame:
    def __init__(self, h, read, resolution):
        self.h, self.read = h, read
        self.read_bands()
        before = read.bits_read
        self.segments = list(self.tree(0, 0))
        self.read_overlaps()
        self.segment_bits = read.bits_read - before
        self.read_prediction()
        self.angles = [list(self.read_angles()) for _ in range(h.channels // 2)]
        before = read.bits_read
        self.read_shifts()
        self.segment_bits += read.bits_read - before
        self.levels = []
        for _ in range(h.channels):
            self.levels.append(self.read_levels(resolution))
        if self.bands:
            self.read_steps()
        for before, s in itertools.pairwise([None, *self.segments]):
            s.values, s.marks = np.zeros((h.channels, s.n), int), []
            for channel in range(h.channels if self.bands else 0):
                self.read_values(s, before, channel)

    def read_bands(self):
        count = len(self.h.curve)
        self.bands = 0 if self.flag(0) else 1 + self.read.uniform(count - 1) if count > 1 and self.flag(1) else count

    def flag(self, index):
        return self.read.fixed(FLAGS[index])

    def size(self, table, row):
        shift, chances = max((row - 16) >> 2, 0), FRAME_LARGER[table][row if row < 20 else 20 + (row & 3)]
        n = next((n for n in range(20) if not self.read.fixed(chances[min(n, 7)])), 20)
        n += min(self.read.golomb(), 2**20 >> shift) if n == 20 else 0
        return (n << shift) + self.read.bits(shift)

    def number(self, row):
        n = self.size(2, row)
        return -n if n and self.read.fixed() else n

    def tree(self, depth, j):
        h = self.h
        if h.depths >> depth > 1 and (not h.depths >> depth & 1 or (self.bands and self.flag(2 + depth))):
            yield from self.tree(depth + 1, 2 * j)
            yield from self.tree(depth + 1, 2 * j + 1)
            return
        start = j * h.frame >> depth
        n = ((j + 1) * h.frame >> depth) - start
        yield SimpleNamespace(start=start, n=n, bands=self.bands_of(n), duration=log8(100 * n) - log8(int(h.rate)))

    def bands_of(self, n):
        h = self.h
        return list(itertools.pairwise((edge * n + h.frame // 2) // h.frame for edge in h.edges))[: self.bands]

    def read_overlaps(self):
        h = self.h
        for before, after in itertools.pairwise([None, *self.segments, None]):
            edge = not (before and after)
            room = min(before.n - before.left if before else math.inf, after.n - h.overlaps[0] if after else math.inf)
            choices = [each for each in h.overlaps[: h.edge_count if edge else None] if each <= room] or h.overlaps[:1]
            steps = 0
            while steps < len(choices) - 1 and (self.bands or not before) and self.flag(6 + 3 * edge + min(steps, 2)):
                steps += 1
            if before:
                before.right = choices[-1 - steps]
            if after:
                after.left = choices[-1 - steps]

    def read_prediction(self):
        h, self.lag, self.gains = self.h, 0, [0] * self.bands
        if (count := min(h.predicted, self.bands)) and self.flag(12):
            first, last = lag_index(4 * h.shortest_lag), lag_index(4 * h.longest_lag)
            index = first + self.read.uniform(last - first + 1)
            self.lag = next(lag for lag in itertools.count() if lag_index(lag) == index)
            for band in range(count):
                below = self.gains[band - 1] if band else 4
                self.gains[band] = next((g for g in range(3) if not self.flag(16 + 3 * below + g)), 3)

    def read_angles(self):
        angle, changed = 8, 2
        for _ in range(self.bands):
            changed = self.flag(13 + changed)
            angle = self.read.uniform(32) if changed else angle
            yield angle

    def read_shifts(self):
        pairs, count = [np.zeros(2, int)], len(self.h.curve)
        for _ in self.segments[1:]:
            pairs.append(pairs[-1] + [clamp(self.number(row), -64, 64) if self.bands else 0 for row in (15, 14)])
        for s, (offset, tilt) in zip(self.segments, (pairs - max(pairs, key=lambda pair: pair[0])).tolist()):
            s.shifts = [4 * (16 * offset + tilt * ((64 * b + 32) // (2 * count) - 16)) >> 4 for b in range(self.bands)]

    def read_levels(self, resolution):
        h, own, other = self.h, [], self.levels[-1] if self.levels else None
        for b in range(self.bands):
            one, two, three, four = (max(b - back, 0) for back in range(1, 5))
            last = own[-1] if b else other[0] if other else -40
            inputs = [own[two] - last, own[three] - last, own[four] - last, (own[0] - last) >> 1] if b else [0] * 4
            inputs += [(max([last, *own]) - last) >> 1, (last + 64) >> 2, h.pitches[b]]
            inputs += [32 * (b == 0), 16 * (b == 1), 16 * (b == self.bands - 1)]
            inputs += (
                [other[b] - other[one], (other[one] - last) >> 1, other[one] - other[two], 16] if other else [0] * 4
            )
            inputs += [8 * self.gains[b], 8 * self.gains[one], log8(h.edges[b + 1] - h.edges[b]) - 24]
            inputs += [log8(100 * h.frame) - log8(int(h.rate)), 2 * log8(resolution) - 32, 8 * top(len(self.segments))]
            row, change = net("levels", np.clip(inputs, -48, 48))
            own.append(clamp(last + (change >> 12) + resolution * self.number(clamp(row >> 13, 0, 39)), -200, 336))
        return own

    def read_steps(self):
        h = self.h
        masks = np.array(self.levels) + (h.restoring * np.array([0, 1, 4, 12])[self.gains] >> 5)
        peak, apart = masks.max(), np.subtract.outer(np.arange(self.bands), np.arange(self.bands))
        masks = np.max(masks[:, None, :] - np.where(apart > 0, h.upward * apart, -h.downward * apart), axis=2)
        masks = np.maximum(masks, masks[np.minimum(np.arange(h.channels) ^ 1, h.channels - 1)] - h.coupling)
        snr = clamp(28 // h.unit + self.number(27 - 4 * top(h.unit)), -256, 256)
        steps = peak + (h.exponent * (masks - peak) >> 5) + h.curve[: self.bands] - h.unit * snr
        for s in self.segments:
            s.levels = np.clip(np.array(self.levels) + s.shifts, -200, 336)
            s.steps = np.clip(steps + (h.following * np.array(s.shifts) >> 5), s.levels - 112, s.levels + 64)

    def read_values(self, s, before, channel):
        ratios, levels, marks, state = (s.levels - s.steps)[channel].tolist(), self.levels[channel], [0] * s.n, 0
        fast = slow = 12 << (max(ratios[0], 0) >> 3)
        last = second = size_log(fast)
        for b, ((first, end), ratio) in enumerate(zip(s.bands, ratios)):
            if ratio < -12:
                last, second, fast, slow = 0, 0, fast >> 2, slow >> 1
                continue
            base, spent = max(ratio, 0), 0
            energy = (end - first) * (16, 19, 23, 27)[ratio & 3] << ((ratio >> 2) + 4) >> 4
            slopes = levels[min(b + 1, self.bands - 1)] - levels[b], ratios[max(b - 1, 0)] - ratio
            for k in range(first, end):
                left, h = log8(end - k), (2 * k + 1) * ((self.lag << 29) // s.n) >> 1
                inputs = [each - base for each in (last, second, size_log(fast), size_log(slow))]
                inputs += [((log8(max(energy - spent, 0) + (energy >> 4) + 1) - left - 32) >> 1) - ratio]
                inputs += [16 * (state & 1), min(left, 40) - 16, around(s.marks[-1], k) if channel & 1 else 0]
                inputs += [
                    around(before.marks[channel], (2 * k + 1) * ((before.n << 16) // s.n) >> 17) if before else 0
                ]
                harmonic = int(16 * (16 - min(h >> 26 & 63, 64 - (h >> 26 & 63))) / (16 + (h >> 32)))
                inputs += [harmonic * (0 < 5 * self.lag <= 16 * s.n), min(ratio, 32), *np.clip(slopes, -32, 32)]
                inputs += [clamp(self.h.pitches[b], -40, 40), clamp(s.duration, -32, 32), 8 * self.gains[b]]
                inputs += [min(log8(end - first), 48) - 24, 16 * (len(self.segments) > 1), 16 * (channel & 1)]
                output = net("values", [*inputs, 16 * bool(before)])[0]
                size = self.size(state & 1, clamp(((output >> 12) + base) >> 1, 0, 75))
                n = max(2 * size - (state & 1), 0)
                s.values[channel, k] = -n if size and self.read.fixed() else n
                second, last, spent = last, size_log(16 * n), spent + 16 * n * n
                fast, slow = fast + ((16 * n - fast) >> 2), slow + ((16 * n - slow) >> 4)
                state = (0, 7, 1, 6, 2, 5, 3, 4)[state] ^ 2 * (size & 1)
                marks[k] = clamp(last - size_log(12 << (base >> 3)) - (base & 7), -32, 32)
        s.marks.append(marks)

    def tile_values(self, tiles, channel, b, seed):
        values, levels, steps = np.transpose(
            [(s.values[channel, k], s.levels[channel, b], s.steps[channel, b]) for s, k in tiles]
        )
        levels, steps = 2 ** (levels / 8), 2 ** (steps / 8)
        missing = max(np.sum(levels**2) * self.h.fill / 32 - np.sum((values * steps) ** 2), 0)
        share = min(missing / max(np.sum(levels[values == 0] ** 2), 1e-300), 4) if 0 in values else 0
        noise = np.minimum(levels * min(share**0.5, 32 * share), steps * self.h.fill_limit / 32)
        return np.where(values, values * steps, noise * signs(seed, len(tiles)))

    def coefficients(self, number):
        h, c = self.h, np.zeros((self.h.channels, self.h.frame))
        for b in range(self.bands):
            tiles = [(s, k) for s in self.segments for k in range(*s.bands[b])]
            places = [s.start + k for s, k in tiles]
            for channel in range(h.channels if tiles else 0):
                seed = (number << 8 | channel << 5 | b) * GOLDEN % 2**32
                c[channel, places] = self.tile_values(tiles, channel, b, seed)
            for pair, angles in enumerate(self.angles):
                z = (c[2 * pair, places] + 1j * c[2 * pair + 1, places]) * np.exp(1j * np.pi * angles[b] / 32)
                c[2 * pair, places], c[2 * pair + 1, places] = z.real, z.imag
        return c


class Sid(Frame):
    def __init__(self, h, read):
        self.h, self.read, self.bands, self.lag = h, read, 0, 0
        self.segments = list(self.tree(0, 0))
        self.read_overlaps()
        self.read_bands()
        self.angles = [list(self.read_angles()) for _ in range(h.channels // 2)]
        self.gains, self.levels = [0] * self.bands, []
        for _ in range(h.channels):
            self.levels.append(self.read_levels(3))
        for s in self.segments:
            s.bands = self.bands_of(s.n)

    def tile_values(self, tiles, channel, b, seed):
        seed = (seed ^ seed >> 15) * GOLDEN % 2**32
        return 2 ** (self.levels[channel][b] / 8) * signs(seed ^ seed >> 13, len(tiles))


def parse(h, packet):
    read = Symbols(packet[2:])
    number = (int.from_bytes(packet[:2], "little") - binascii.crc_hqx(packet[2:], h.key)) % 2**16
    length = read.uniform(h.frame + 1) if read.fixed(256) else None
    is_sid = bool(h.interval and read.fixed(2048))
    unsent = read.uniform(h.interval) if h.interval and (is_sid or read.fixed(1024)) else 0
    fec = Frame(h, read, 2 * h.resolution) if not is_sid and h.options & 2 and read.fixed() else None
    frame = Sid(h, read) if is_sid else Frame(h, read, h.resolution)
    return SimpleNamespace(number=number, length=length, is_sid=is_sid, unsent=unsent, copy=fec, frame=frame)


def with_pauses(packets):
    """One for each frame. A frame that was not sent repeats the SID before it."""
    for before, packet in itertools.pairwise([None, *packets]):
        for number in range(packet.number - packet.unsent, packet.number):
            first, *others = before.frame.segments
            frame = copy.copy(before.frame)
            frame.segments = [SimpleNamespace(**vars(first) | {"left": before.frame.segments[-1].right}), *others]
            yield SimpleNamespace(number=number, frame=frame)
        yield packet


def decode(header, packets, from_copies=()):
    """(frames, channels) of a whole stream. The frames numbered in `from_copies` come from the packet after them."""
    h = read_header(header)
    parsed = list(with_pauses([parse(h, packet) for packet in packets]))
    profile, past = {0: "sine", 1: "vorbis", 10: "kbd"}[h.profile], h.longest_lag + h.reach + 2
    y = np.zeros((past + len(parsed) * h.frame + h.reach, h.channels))
    for index, packet in enumerate(parsed):
        assert packet.number == index
        frame, origin = parsed[index + 1].copy if index in from_copies else packet.frame, past + index * h.frame
        c, guess, back = frame.coefficients(index), y.copy(), frame.lag >> 2
        for n in range(origin - frame.segments[0].left, origin + h.frame + h.reach if frame.lag else 0):
            guess[n] = TAPS[frame.lag & 3] @ guess[n - back - 2 : n - back + 2]
        for s in frame.segments:
            atoms, gains = lapped.atoms(s.n, s.left, s.right, profile), np.zeros((s.n, 1))
            for (first, end), gain in zip(s.bands, frame.gains):
                gains[first:end] = (0, 14, 23, 30)[gain] / 32
            span = slice(origin + s.start - s.left, origin + s.start + s.n + s.right)
            y[span] += atoms.T @ (c[:, s.start : s.start + s.n].T + gains * (atoms @ guess[span]))
    return y[past + h.reach : past - h.reach + (len(parsed) - 1) * h.frame + parsed[-1].length]
