"""Patches and wide streams, written from docs/wide-format.md. It takes intact streams with no bound on latency."""

import copy
import io
import itertools
import math
import struct

import numpy as np

from .decoder import Parser, Symbols, read_header, records, samples_of, varint


def read_patches(file, channels):
    """Each run's first frame, its channel, its length and its value."""
    runs, first, literal, own = [], 0, 0.0, io.BytesIO(file.read(varint(file)))
    while own.tell() < len(own.getvalue()):
        (skipped, channel), (length, kind) = divmod(varint(own), channels), divmod(varint(own), 4)
        if kind == 2:
            (literal,) = struct.unpack("<d", own.read(8))
        first += skipped
        runs.append((first, channel, length + 1, (math.nan, -0.0, literal, literal)[kind]))
    return runs


def read_parcel(h, file, flags, start):
    """The segments of a key parcel, and its patches at their positions in the stream."""
    runs = read_patches(file, h.channels) if flags & 16 else []
    parser = Parser(h, Symbols(file.read()), start)
    begins, segments = start - parser.left, [parser.segment()]
    while parser.read.bit(parser.p, "more", 3):
        segments.append(parser.segment())
    return segments, [(begins + first, *rest) for first, *rest in runs]


def patched(y, runs):
    for first, channel, length, value in runs:
        y[first : first + length, channel] = value
    return y


def decode(data):
    h, parcels = None, []
    for kind, content, place in records(data):
        file = io.BytesIO(content)
        if kind == "header":
            h = read_header(file, data[place.start + 4])
        elif content[0] < 32:
            flags, start = file.read(1)[0], varint(file) * h.cell
            length = varint(file) if flags & 2 else None
            parcels += [] if flags & 4 else [(file, flags, start)]
    if h.channels <= 8:
        segments, runs = ([*itertools.chain(*each)] for each in zip(*(read_parcel(h, *parcel) for parcel in parcels)))
        return patched(samples_of(h, segments, length)[0], runs)
    y, narrow = np.zeros((length, h.channels + h.group)), copy.copy(h)
    narrow.channels = h.group
    for file, flags, start in parcels:
        first, frames = varint(file) * h.group, varint(file)
        if h.mode == 3:
            narrow.scales = (h.scales + h.scales[-1:] * h.group)[first : first + h.group]
        segments, runs = read_parcel(narrow, file, flags, 0)
        y[start : start + frames, first : first + h.group] = patched(samples_of(narrow, segments, frames)[0], runs)
    return y[:, : h.channels]
