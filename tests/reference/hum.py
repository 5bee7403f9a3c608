"""The fit of mains hum in a stream, with complex numbers. Times count blocks, and rows run from the newest back."""

import numpy as np

from streambb._denoising import constants

BLOCKS, TABLE = 20, constants.Mains


def quantile(values, share):
    return np.sort(values)[int(share * len(values))]


def scanned(history, nominal):
    trials = nominal * (1 + TABLE.TOLERANCE * np.linspace(-1, 1, 2 * TABLE.SCAN_STEPS + 1))
    turns = np.multiply.outer(np.arange(BLOCKS), 1 + np.arange(history.shape[1]))
    scores = [np.sum(np.abs(np.mean(history / np.abs(history) * np.exp(1j * w * turns), 0)) ** 4) for w in trials]
    return trials[np.argmax(scores)]


def fitted(history, frequency, age):
    """The phasors, the frequency, and each phasor's power over what disturbs it and over the fit's error."""
    ages, orders = np.arange(BLOCKS)[:, None], 1 + np.arange(history.shape[1])
    nearness = np.exp(-ages / TABLE.MEMORY_BLOCKS)
    weights = nearness / (np.apply_along_axis(quantile, 0, np.abs(history) ** 2, 0.5) + np.abs(history) ** 2)
    for attempt in range(TABLE.PASSES):
        turned = history * np.exp(1j * orders * frequency * (ages - age))
        mean = np.sum(weights * turned, 0) / weights.sum(0)
        lever = orders * (np.sum(weights * ages, 0) / weights.sum(0) - ages)
        if 0 < attempt < TABLE.PASSES - 1:
            pull = np.sum(weights * lever * (turned * mean.conj()).imag)
            frequency += pull / np.sum(weights * np.abs(lever * mean) ** 2)
        errors = np.abs(turned - mean) ** 2
        usual = np.apply_along_axis(quantile, 0, errors, TABLE.DISTURBANCE_QUANTILE)
        weights = nearness / (usual + errors)
    return mean, frequency, np.abs(mean) ** 2 / usual, np.abs(mean) ** 2 * weights.sum(0)


def hum_in(x, rate, hertz):
    """For hum that is found at once and never lost, at a rate that holds only the telling harmonics."""
    block = round(constants.Hum.BLOCK_SECONDS * rate)
    span, orders = constants.Hum.WINDOW_BLOCKS * block, 1 + np.arange(constants.Hum.HIGHEST_SHARE * rate // hertz)
    window, around = np.hanning(span + 2)[1:-1], (np.arange(span) - (span - 1) / 2) / block
    frequency, ramp = 2 * np.pi * hertz / rate * block, np.arange(block)[:, None] / block
    history, reached, hum = [], 0, np.zeros(len(x))
    for end in range(span, len(x) - block + 1, block):
        history.insert(
            0, 2 * window / window.sum() * x[end - span : end] @ np.exp(-1j * frequency * np.outer(around, orders))
        )
        if len(history) < BLOCKS:
            continue
        if len(history) == BLOCKS:
            frequency = scanned(np.array(history), frequency)
        phasors, frequency, steadiness, sureness = fitted(
            np.array(history[:BLOCKS]), frequency, -around[-1] - 1 - 1 / block
        )
        assert steadiness[0] > TABLE.STEADY
        heard = np.abs(history[:2]).max(axis=0) ** 2 > TABLE.FADED * np.abs(phasors) ** 2
        phasors *= heard / (1 + (TABLE.SURE / sureness) ** 2)
        moving = (1 - ramp) * reached + ramp * phasors * np.exp(-1j * orders * frequency)
        hum[end : end + block], reached = np.sum(moving * np.exp(1j * orders * frequency * ramp), 1).real, phasors
    return hum
