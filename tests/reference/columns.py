"""The page's packed columns, in plain NumPy."""

import numpy as np

STEP_DB, ZERO = 0.6, 6000


def codes(columns):
    """Each cell's level in steps, or minus infinity if it is at the column's floor."""
    tops = columns[:, :1] + 256.0 * columns[:, 1:2]
    return np.where(columns[:, 4:] > 0, tops - 255 + columns[:, 4:] - ZERO, -np.inf)


def decibels(columns):
    return STEP_DB * codes(columns)


def pack(power, starts):
    """The levels in steps, before rounding, of a power that is (columns, channels, rows)."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.maximum.reduceat(power.mean(axis=1), starts, axis=1)) / STEP_DB


def pool(levels, factor):
    """The maximum of each `factor` columns. What is 255 steps under the top of a group is at its floor."""
    pooled = np.maximum.reduceat(levels, np.arange(0, len(levels), factor))
    return np.where(pooled > pooled.max(axis=1, keepdims=True) - 255, pooled, -np.inf)
