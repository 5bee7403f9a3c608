"""Saved frames: a .npz file of plain arrays."""

import os
import zipfile
import zlib
from tokenize import TokenError

import numpy as np

from streambb._core.atomic import whole_or_nothing
from streambb._core.errors import FormatError
from streambb._engine.types import Floats

from ._structure import SYMMETRIES, Structure

VERSION = 1
MAX_BYTES = 2**24


def save(path: str | os.PathLike[str], structure: Structure, taps: Floats, curve: Floats) -> None:
    filters = np.array([(length, upsampling, SYMMETRIES.index(kind)) for length, upsampling, kind in structure.filters])
    with whole_or_nothing(os.fspath(path), force=True) as file:
        np.savez(file, streambb_frame=VERSION, filters=filters, taps=taps, learning_curve=curve)


def load(path: str | os.PathLike[str]) -> tuple[Structure, Floats, Floats]:
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                    raise ValueError(f"it holds more than {MAX_BYTES >> 20} MiB")
                if archive.testzip():
                    raise ValueError("a checksum is wrong")
            file.seek(0)
            with np.load(file, allow_pickle=False) as arrays:
                if (version := int(arrays["streambb_frame"])) != VERSION:
                    raise ValueError(f"it has version {version}, and this streambb reads version {VERSION}")
                kinds = dict(enumerate(SYMMETRIES))
                structure = Structure(
                    (length, upsampling, kinds[kind]) for length, upsampling, kind in arrays["filters"]
                )
                taps, curve = (arrays[name].astype(np.float64, casting="safe") for name in ("taps", "learning_curve"))
            if taps.shape != (structure.lengths.sum(),) or curve.ndim != 1 or not np.all(np.abs(taps) <= 1 + 1e-9):
                raise ValueError("its taps do not fit its filters")
            if not np.array_equal(taps, structure.taps_of(structure.free_of(taps))):
                raise ValueError("its taps lack their symmetries")
            if not np.allclose(np.add.reduceat(taps**2, structure.firsts), 1, rtol=1e-9):
                raise ValueError("its filters do not have unit norm")
        except (
            zipfile.BadZipFile,
            zlib.error,
            TokenError,
            EOFError,
            OSError,
            RuntimeError,
            MemoryError,
            KeyError,
            TypeError,
            ValueError,
        ) as error:
            raise FormatError(f"{os.fspath(path)} is not a usable frame file: {error}") from None
    return structure, taps, curve
