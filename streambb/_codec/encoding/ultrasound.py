"""Sound above the band that the perceptual mode keeps, such as a bat's."""

import math
from typing import Any

import numpy as np

from streambb._engine.types import Floats

from .roughness import energies

AUDIBLE_HZ = 20_000
MOSTLY = 0.5  # of the energy
SURVIVING_DB = 60  # the signal-to-noise ratio for samples that cannot be coded exactly
# Losing this share of the energy deserves a warning. The second is for rates up to 48 kHz, where even white noise has a
# sixth of its energy there.
NOTABLE_ULTRASOUND, NOTABLE_TREBLE = 0.01, 0.25
NEGLIGIBLE = 0.1  # of a notable share; blocks that are sure to have less count as having none
_BLOCK, _BLOCKS_AT_ONCE = 512, 64


class UltrasoundMeter:
    """Measures the share of the energy above AUDIBLE_HZ. A constant offset is ignored."""

    def __init__(self, rate: float, channels: int) -> None:
        self._first_bin, self._possible = math.ceil(AUDIBLE_HZ * _BLOCK / rate), rate > 2 * AUDIBLE_HZ
        self.notable = NOTABLE_ULTRASOUND if rate > 48_000 else NOTABLE_TREBLE
        least_gain = (2 * math.sin(math.pi * AUDIBLE_HZ / rate)) ** 4  # of the second difference
        self._negligible_roughness = NEGLIGIBLE * self.notable * least_gain
        self._rest, self._powers, self._count = np.zeros((0, channels)), np.zeros(_BLOCK // 2 + 1), 0

    def add(self, frames: Floats) -> None:
        self._count += frames.size
        if not self._possible:
            return
        for start in range(0, len(frames), _BLOCK * _BLOCKS_AT_ONCE):
            part = frames[start : start + _BLOCK * _BLOCKS_AT_ONCE]
            joined = np.concatenate([self._rest, part]) if len(self._rest) else np.ascontiguousarray(part)
            if whole := len(joined) // _BLOCK * _BLOCK:
                self._add_blocks(joined[:whole])
            self._rest = joined[whole:].copy()

    def _add_blocks(self, frames: Floats) -> None:
        # The energy of the second difference is a bound on the ultrasound's, and takes far less time than the FFTs.
        total, offset, rough = energies(frames, _BLOCK)
        if total - offset > 1e-6 * total and rough < self._negligible_roughness * (total - offset):
            self._powers[1] += (total - offset) * _BLOCK / 2
        else:
            self._powers += _powers(frames.T.reshape(-1, _BLOCK))

    def _energies(self) -> tuple[float, float]:
        rest = self._rest - self._rest.mean(axis=0) if len(self._rest) else self._rest
        powers = self._powers + (_powers(rest.T) if len(rest) else 0)
        return float(powers[self._first_bin :].sum()), float(powers[1:].sum())

    @property
    def share(self) -> float:
        above, total = self._energies()
        return above / total if total else 0.0

    def surviving_mode(self, exact: bool) -> dict[str, Any]:
        """Encoder options that keep the ultrasound; lossless if the samples are `exact` in 24 bits.

        They are empty if the sound is mostly audible.
        """
        if not self.share > MOSTLY:
            return {}
        rms = math.sqrt(2 * self._energies()[1] / _BLOCK / self._count)
        return {"lossless": True} if exact else {"step": math.sqrt(12) * rms * 10 ** (-SURVIVING_DB / 20)}


def _powers(rows: Floats) -> Floats:
    spectra = np.fft.rfft(np.ascontiguousarray(rows), _BLOCK).view(np.float64)
    return np.einsum("ij,ij->j", spectra, spectra).reshape(-1, 2).sum(axis=1)
