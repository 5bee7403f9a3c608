"""The noise tracker, for a rate whose whole spectrum lies in the band of a voice."""

import numpy as np
import scipy.ndimage

from streambb._denoising import constants
from streambb._denoising.confidence import band_edges

from .band_network import Network, compared, squashed
from .denoising import blurred, complex_atoms, spread

STEP = FINER = 4


class Mean:
    """A running mean that starts as a plain one."""

    def __init__(self, memory, seconds):
        self.least, self.count, self.value = 1 - np.exp(-seconds / memory), 0, 0

    def share(self):
        self.count += 1
        return max(self.least, 1 / self.count)

    def __call__(self, values):
        self.value = self.value + self.share() * (values - self.value)
        return self.value


class Minimum:
    """It forgets a tenth of its rows at a time."""

    def __init__(self, memory, seconds):
        self.part, self.rows = max(round(memory / seconds / 10), 1), []

    def __call__(self, row):
        self.rows.append(row)
        return np.min(self.rows[max((len(self.rows) - 1) // self.part - 9, 0) * self.part :], axis=0)


class MinimumStatistics:
    def __init__(self, seconds):
        table = self.table = constants.MinimumStatistics
        self.seconds, self.frames, self.noise, self.floor = seconds, 0, 0, Minimum(table.FLOOR_SECONDS, seconds)
        memories = (table.SMOOTHING_SECONDS, table.LEARNING_SECONDS, table.RESTING_SECONDS)
        self.smooth, self.learning, self.resting = (Mean(memory, seconds) for memory in memories)

    def update(self, power, tiny):
        table, noise, local = self.table, self.noise, blurred(power, self.table.NEIGHBOURS)
        smooth, wide = self.smooth(local), np.minimum(local / (noise + tiny), table.MOST_RATIO)
        ratio = smooth / (noise + tiny) + table.WIDE_WEIGHT * spread(wide, table.SPREAD)
        noise = noise + self.learning.share() * (power - noise) / (1 + np.minimum(ratio / table.PRESENCE, 1e3) ** 4)
        age = np.sqrt(min(self.frames * self.seconds / table.GROWING_SECONDS, 1))
        self.least, self.frames = self.floor(smooth), self.frames + 1
        floor = (age + (1 - age) * table.FIRST_FLOOR) * self.least
        floor *= 1 - table.BUSY_DISCOUNT * (1 - self.resting.value)
        self.noise = np.clip(noise, table.LEAST_OVER_FLOOR * floor, table.MOST_OVER_FLOOR * floor)
        self.resting(1.0 * (smooth < table.NEAR_FLOOR * self.least))


class Gate:
    def __init__(self, seconds):
        self.seconds, self.minimum, self.histogram = seconds, MinimumStatistics(seconds), np.zeros(256)
        self.reference = self.edge = self.strength = 0

    def update(self, power, tiny):
        table, self.reference = constants.Gate, self.reference or np.mean(power + tiny)
        self.level = 128 + np.mean(10 * np.log10((power + tiny) / self.reference))
        near = np.arange(256) <= int(self.level) + table.REACH_DB
        self.histogram *= np.exp(-self.seconds / np.where(near, table.SECONDS, table.CLOSED_SECONDS))
        self.histogram[int(self.level)] += self.seconds
        self.is_open = int(self.level) >= self.edge - table.MARGIN_DB
        if self.is_open:
            self.minimum.update(power, tiny)

    def find_edge(self):
        table, edge, self.strength = constants.Gate, 0, 0
        taper = np.arange(table.REACH_DB, 0, -1) / table.REACH_DB
        strengths = np.correlate(self.histogram, np.concatenate([-table.GAP_WEIGHT * taper[::-1], taper]))
        if len(strong := np.flatnonzero(strengths > table.LEAST_SECONDS)):
            edge = strong[-1]
            while edge and strengths[edge - 1] > strengths[edge]:
                edge -= 1
            edge, self.strength = edge + table.REACH_DB, strengths[edge]
        if edge > self.edge + table.JUMP_DB:
            self.minimum = MinimumStatistics(self.seconds)
        self.edge = edge


class Confidence:
    def __init__(self, length, seconds):
        table, self.edges, self.seconds = constants.NoiseConfidence, np.array(band_edges(length)), STEP * seconds
        self.network, self.widths = Network("confidence", len(self.edges) - 1, table), np.diff(self.edges)
        self.floor, self.before = Minimum(table.LONG_SECONDS, self.seconds), None
        memories = (table.LOUDNESS_SECONDS, table.FINE_SECONDS, table.TREND_SECONDS[0], *table.TREND_SECONDS)
        self.loudness, self.fine, self.usual, *self.trends = (Mean(memory, self.seconds) for memory in memories)

    def total(self, values):
        return np.add.reduceat(values + np.zeros(self.edges[-1]), self.edges[:-1], axis=-1)

    def mean(self, values):
        return self.total(values) / self.widths

    def step(self, spectra, changes, fine, minimum, gate, tiny):
        """`spectra` has the last five frames, and `changes` a row for each frame of this step."""
        table, noise, gated = constants.NoiseConfidence, minimum.noise, gate.minimum.noise
        powers, age = np.abs(spectra[-len(changes) :]) ** 2 / 2, self.network.steps * self.seconds
        lowest = scipy.ndimage.minimum_filter1d(noise, 2 * table.VALLEY_BINS + 1)
        self.valleys = scipy.ndimage.maximum_filter1d(lowest, 2 * table.VALLEY_BINS - 1)
        slopes = (1 + table.BROAD_SLOPE) ** np.abs(np.subtract.outer(*2 * [np.arange(len(noise))]))
        broad, median = np.min(slopes * blurred(noise, 1 / 3), axis=1), np.sort(noise)[len(noise) // 2]

        power, change, outer, inner = (
            powers.mean(0) + tiny,
            np.mean(changes, 0),
            spectra[4] * spectra[0],
            spectra[2] ** 2,
        )
        tonality = (outer * inner.conj()).real / (np.abs(outer) + tiny) / (np.abs(inner) + tiny)
        energy, tracked, weight = self.mean(power), self.mean(noise) + tiny, self.total(noise) + tiny
        loudness, level, height = self.loudness(energy), np.log(energy), np.log(tracked)
        others = (minimum.least, self.valleys, broad, median, gated)
        least, *others = (self.mean(each) + tiny for each in others)
        beside = np.pad(tracked, 1, "edge")
        fine, smooth = fine.reshape(-1, FINER), self.fine(fine).reshape(-1, FINER)
        features = [
            4 * self.total(noise * change) / weight - 2,
            4 * self.mean(change) - 2,
            2 * self.total(noise * tonality) / weight,
            *(4 * self.mean(each / (each + power)) - 2 for each in (noise, gated)),
            *(2 * self.mean(each.resting.value) - 1 for each in (minimum, gate.minimum)),
            *(compared(each, tracked) for each in (energy, self.mean(powers).min(0) + tiny, loudness, least)),
            *(compared(each, tracked) for each in (self.floor(tracked), *others, beside[:-2], beside[2:])),
            compared(loudness @ self.widths / self.widths, tracked) - 1,
            compared(loudness @ self.widths, tracked @ self.widths),
            *(squashed(height - trend(height)) for trend in self.trends),
            squashed(level - self.usual(level)),
            0 if self.before is None else compared(energy, self.before),
            squashed((gate.level - gate.edge) / 6) if gate.edge else 0,
            *(min(gate.strength, 2), np.exp(-gate.minimum.frames * gate.seconds), gate.is_open),
            *(compared(self.edges[:-1] + 2, 40), compared(len(noise), 256), np.exp(-4 * age), np.exp(-age / 2)),
            2 * compared(self.total(np.minimum(fine.min(1), noise)) + tiny, weight) + 1,
            2 * compared(self.total(np.minimum(smooth.min(1), 2 * noise)) + tiny, weight),
            3 * compared(FINER * (self.total(smooth.min(1)) + tiny), self.total(smooth.sum(1)) + tiny),
        ]
        self.own, self.added, *held = np.repeat(self.network(features), self.widths, axis=0).T
        self.held, self.before = held[0] * self.valleys + held[1] * broad + held[2] * median, energy

    def estimate(self, minimum, gate):
        table, noise = constants.NoiseConfidence, minimum.noise
        self.gated = gated = gate.is_open * np.maximum(gate.minimum.noise - table.GATED_OVER_TRACKED * noise, 0)
        return self.own * noise + self.added * gated + np.minimum(self.held, table.MOST_OVER_TRACKED * noise)


class Caution:
    def __init__(self, seconds):
        self.table, self.flat = constants.Caution, Mean(constants.Caution.WHITE_SECONDS, seconds)
        self.usual, self.wander = (Mean(self.table.STEADY_SECONDS, seconds) for _ in range(2))
        self.steps, self.seconds = 0, seconds

    def update(self, tracked, believed, heard):
        table, self.median = self.table, np.sort(tracked)[len(tracked) // 2]
        self.gain = np.clip(table.MOST_GAIN * believed / table.SURE, table.LEAST_GAIN, table.MOST_GAIN)
        if self.median < self.usual.value / table.DROP:
            self.flat.value, self.usual.value = 0, self.median
        flat = self.flat(np.mean(np.abs(np.log(tracked / self.median)) < np.log(table.WITHIN)))
        self.white = np.interp(flat, (table.LEAST_FLAT, table.FLAT), (0, 1))
        wander, self.steps = self.wander(abs(self.median / self.usual(self.median) - 1)), self.steps + 1
        steady = np.interp(wander, (table.STEADY, table.UNSTEADY), (1, 0))
        steady *= self.steps * self.seconds > table.STEADY_SECONDS
        self.white *= max(np.interp(believed, (table.SURE, (1 + table.SURE) / 2), (0, 1)), steady)
        shares = table.PAUSE_SHARE, table.WHITE_SHARE
        self.level = self.median * np.interp(heard / self.median, (table.PAUSE, table.NO_PAUSE), shares)

    def corrected(self, noise, valleys, lasting, age):
        table, level = self.table, self.level
        whine = table.MOST_OVER_LASTING * lasting
        own = self.gain * np.minimum(noise, np.maximum(table.MOST_OVER_VALLEYS * valleys, whine))
        flat = np.where(whine > table.REACH * self.median, np.maximum(np.minimum(own, whine), level), level)
        nearest = np.clip(self.median, np.minimum(noise, valleys), np.maximum(noise, valleys))
        white = self.white * (np.abs(np.log(nearest / self.median)) < np.log(table.REACH))
        found = (1 - white) * own + white * flat
        return min(age / self.table.YOUNG_SECONDS, 1) ** 6 * found


class SteadyTones:
    def __init__(self, bass_bins, seconds):
        self.table, self.bass = constants.SteadyTones, slice(bass_bins)
        self.slow, self.turn, self.size = (Mean(self.table.SMOOTHING_SECONDS, seconds) for _ in range(3))
        self.floor, self.wavering = (Minimum(self.table.SECONDS, seconds) for _ in range(2))

    def __call__(self, spectrum, before, tracked, valleys):
        table, slow, turn = self.table, self.slow(np.abs(spectrum) ** 2 / 2), spectrum * before.conj() / 2
        least, wavering = self.floor(slow), self.wavering(self.size(np.abs(turn)) - np.abs(self.turn(turn)))
        drone = (least > np.maximum(table.NOTE_STEADY * slow, table.NOTE_SHARE * least.sum()))[self.bass].any()
        steady = (least > table.STEADY * slow) & (
            wavering < table.MOST_WAVERING * least + table.NOISE_WAVERING * valleys
        )
        found = np.minimum(table.MARGIN * least, table.MOST_OVER_TRACKED * tracked)
        return found * steady * (len(self.floor.rows) > 10 * self.floor.part and not drone), least


def tracked(x, length, rate):
    """The noise spectrum after each `length` samples, from the second time on."""
    seconds, x = length / rate, np.pad(x, (2 * FINER * length, 0))
    basis, fine_basis = (complex_atoms(n, n // 2, n // 2) for n in (length, FINER * length))
    minimum, gate, confidence = MinimumStatistics(seconds), Gate(seconds), Confidence(length, seconds)
    steady_tones = SteadyTones(round(2 * length * constants.SteadyTones.BASS_HZ / rate), STEP * seconds)
    caution, spectra, changes = Caution(STEP * seconds), np.zeros((STEP + 1, length), complex), []
    for frame, end in enumerate(range((2 * FINER + 2) * length, len(x) + 1, length)):
        spectra = np.vstack([spectra[1:], basis @ x[end - 2 * length : end]])
        before, power = np.abs(spectra[-2:]) ** 2 / 2
        tiny = constants.NEGLIGIBLE * power.mean()
        minimum.update(power, tiny)
        gate.update(power, tiny)
        changes.append(np.abs(power - before) / (power + before + tiny))
        if frame % STEP == 0:
            fine = np.abs(fine_basis @ x[end - 2 * FINER * length : end]) ** 2 / 2
            confidence.step(spectra, changes, fine, minimum, gate, tiny)
            (tones, lasting), changes = steady_tones(spectra[-1], spectra[0], minimum.noise, confidence.valleys), []
        found = confidence.estimate(minimum, gate)
        if frame % STEP == 0:
            gate.find_edge()
            believed = np.minimum(confidence.mean(found) / confidence.mean(minimum.noise), 1).mean()
            caution.update(minimum.noise, believed, power.mean())
        valleys = np.minimum(confidence.valleys, minimum.noise) + confidence.gated
        yield np.maximum(caution.corrected(found, valleys, lasting, minimum.frames * seconds), tones)
