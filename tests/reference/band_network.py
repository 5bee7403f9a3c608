"""The denoiser's network, and the two ways in which its features are scaled."""

import numpy as np
from scipy.special import expit

from streambb._denoising.network import weights


def squashed(value):
    return value / (1 + np.abs(value) / 4)


def compared(power, other):
    return squashed(np.log(power / other) / 2)


class Network:
    def __init__(self, name, pooled, table):
        self.weights, self.pooled, self.table, self.steps = weights(name), pooled, table, 0
        self.means = [[0, 0] for _ in self.weights["own"]]

    def __call__(self, columns):
        """Takes each feature for all bands, or as one value for them all."""

        def dense(inputs, matrix):
            return inputs @ matrix[:-1].astype(float) + matrix[-1]

        self.steps += 1
        units = np.maximum(dense(np.transpose(np.broadcast_arrays(*columns)), self.weights["first"]), 0)
        for means, own, shared in zip(self.means, self.weights["own"], self.weights["shared"]):
            means[:] = (mean + (units - mean) / min(n, self.steps) for mean, n in zip(means, self.table.MEMORY_STEPS))
            context = np.hstack([units, *means])
            units = np.maximum(context @ own + dense(context[: self.pooled].mean(axis=0), shared), 0)
        return self.table.MOST_WEIGHT * expit(dense(units, self.weights["last"]))
