"""The transform and the search, straight from their definitions."""

import numpy as np
import scipy.signal


def rise(profile, overlap):
    if profile == "kbd":
        return scipy.signal.windows.kaiser_bessel_derived(4 * overlap, 4 * np.pi)[: 2 * overlap]
    t = (np.arange(-overlap, overlap) + 0.5) / overlap
    for _ in range({"sine": 0, "vorbis": 1, "iterated-3": 3}[profile]):
        t = np.sin(np.pi / 2 * t)
    return np.sin(np.pi / 4 * (1 + t))


def window(length, left, right, profile="sine"):
    values = np.ones(left + length + right)
    if left:
        values[: 2 * left] = rise(profile, left)
    if right:
        values[-2 * right :] = rise(profile, right)[::-1]
    return values


def atoms(length, left, right, profile="sine", wave=np.cos):
    phases = np.pi * np.outer(np.arange(length) + 0.5, np.arange(-left, length + right) + 0.5) / length
    return np.sqrt(2 / length) * wave(phases) * window(length, left, right, profile)


def coefficients(x, start, length, left, right, profile="sine", wave=np.cos):
    return atoms(length, left, right, profile, wave) @ x[start - left : start + length + right]


def cost_of(cost, c, energy):
    if cost == "entropy":
        shares = c[c * c > 0] ** 2 / energy
        return -np.sum(shares * np.log(shares))
    if cost == "l1":
        return np.abs(c).sum()
    if hasattr(cost, "step"):
        return np.log2(1 + (2 * c / cost.step) ** 2).sum() / 2 + cost.side_bits
    return np.where(np.abs(c) > cost.factor * cost.sigma, cost.sigma**2, c * c - cost.sigma**2).sum()


def partitions(total, d, start=0, left=0):
    """Every list of (start, length, left, right) that tiles the samples exactly."""
    for length in d.lengths:
        stride = d.cell
        while d.phases and 2 * stride <= length / d.phases:
            stride *= 2
        if start % stride or start + length > total:
            continue
        if start + length == total and left <= length:
            yield [(start, length, left, 0)]
        for right in d.overlaps if start + length < total else ():
            if left + right <= length:
                yield from (
                    [(start, length, left, right), *rest] for rest in partitions(total, d, start + length, right)
                )


def burg_continuation(history, order, count, stride=1):
    peak, fitted = np.abs(history).max(), history[len(history) % stride + stride - 1 :: stride]
    forward, backward, taps = fitted / peak, fitted / peak, np.zeros(0)
    for _ in range(order):
        f, b = forward[1:], backward[:-1]
        k = -2 * f @ b / (f @ f + b @ b + 1e-10 * len(fitted))
        forward, backward, taps = f + k * b, b + k * f, np.append(taps + k * taps[::-1], k)
    x = list(history)
    for _ in range(count):
        x.append(np.clip(-taps @ x[-stride : -order * stride - 1 : -stride], -peak, peak))
    return np.array(x[len(history) :])
