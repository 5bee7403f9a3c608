"""The best-basis search as a careful SciPy user would write it. Needs SciPy and Numba.

optimum() gives the least cost over a dictionary, for a signal whose length is a multiple of the cell.
"""

import numpy as np
import scipy.fft

try:
    from numba import njit
except ImportError:  # it has no wheels for some systems, and only saves time here

    def njit(function):
        return function



def rise(overlap):
    """The sine profile, sampled over the 2 * overlap samples around a boundary."""
    t = (np.arange(-overlap, overlap) + 0.5) / overlap
    return np.sin(np.pi / 4 * (1 + t))


def by_definition(x, start, length, left, right):
    """Inner products with the atoms themselves: no folding and no FFT."""
    n = np.arange(start - left, start + length + right)
    window = np.ones(len(n))
    if left:
        window[: 2 * left] = rise(left)
    if right:
        window[-2 * right :] = rise(right)[::-1]
    phase = np.pi * np.outer(np.arange(length) + 0.5, n - start + 0.5) / length
    return np.sqrt(2 / length) * np.cos(phase) @ (window * x[n])


def transform(padded, starts, length, left, right):
    """Coefficients of one segment shape at many starts, in one batched DCT-IV."""
    view = np.lib.stride_tricks.sliding_window_view(padded, left + length + right)[starts - left]
    folded = view[:, left : left + length].copy()
    if left:
        w = rise(left).astype(padded.dtype)
        folded[:, :left] = w[left:] * folded[:, :left] + w[:left][::-1] * view[:, :left][:, ::-1]
    if right:
        w = rise(right).astype(padded.dtype)[::-1]
        folded[:, -right:] = w[:right] * folded[:, -right:] - w[right:][::-1] * view[:, -right:][:, ::-1]
    return scipy.fft.dct(folded, 4, norm="ortho", overwrite_x=True)


def entropy(energy):
    def cost(c):
        p = c * c / c.dtype.type(energy) + c.dtype.type(1e-30)
        return -(p * np.log(p)).sum(-1)

    return cost


def rate(step, side_bits):
    return lambda c: 0.5 * np.log2(1 + (2 * c / c.dtype.type(step)) ** 2).sum(-1) + side_bits


@njit
def _shortest_path(table, cells):
    n, m = table.shape[1], table.shape[2]
    best = np.full((n + 1, m), np.inf)
    best[0, 0] = 0
    for v in range(1, n + 1):
        for i in range(len(cells)):
            u = v - cells[i]
            if u >= 0:
                for a in range(m):
                    for b in range(m):
                        best[v, b] = min(best[v, b], best[u, a] + table[i, u, a, b])
    return best[n, 0]


def optimum(x, cell, lengths, overlaps, cost, phases=None, support=np.inf):
    """The least cost over the dictionary, one float32 transform per candidate. Also the speed baseline."""
    options = sorted({0, *overlaps})
    pad = max(options)
    padded = np.pad(x, pad).astype(np.float32)
    table = np.full((len(lengths), len(x) // cell, len(options), len(options)), np.inf)
    for i, length in enumerate(lengths):
        stride = cell
        while phases and 2 * stride * phases <= length:
            stride *= 2
        every = np.arange(0, len(x) - length + 1, stride)
        for a, left in enumerate(options):
            for b, right in enumerate(options):
                if left + right > length or left + length + right > support:
                    continue
                starts = every if left in overlaps else every[every == 0]
                starts = starts if right in overlaps else starts[starts + length == len(x)]
                for part in np.array_split(starts, 1 + len(starts) * length // 100_000):
                    if len(part):
                        table[i, part // cell, a, b] = cost(transform(padded, part + pad, length, left, right))
    return _shortest_path(table, np.array(lengths) // cell)
