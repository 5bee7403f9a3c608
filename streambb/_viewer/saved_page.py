"""The page as one HTML file, with its sound and its pictures inside."""

import base64
import json
import re
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import IO

import numpy as np

from streambb._core.lifecycle import SLICE
from streambb._core.presets import MIN_LATENCY
from streambb._engine.thread_pool import ThreadPool
from streambb._engine.types import Floats, Shape
from streambb._plotting.power_picture import FrequencyAxis

from .description import Description
from .feed import Feed, fitting_level
from .grid import Grid
from .server import page_files

MOST_SAMPLES = 6_000_000  # over all channels
PICTURE_BYTES = 32 * 2**20  # before compression
POLICY = "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:"


def _page_around_data() -> tuple[str, str]:
    """An import map lets the modules import each other, though none is a file any more."""
    sources = page_files()
    modules = {}
    for name in sorted(name for name in sources if name.endswith(".js")):
        code = re.sub(r'from "\./', 'from "streambb/', sources[name])
        modules[f"streambb/{name}"] = f"data:text/javascript;base64,{base64.b64encode(code.encode()).decode()}"
    head = (
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n<style>\n{sources["style.css"]}</style>\n'
        f'<script type="importmap">{json.dumps({"imports": modules})}</script>\n'
        '<script type="module">import "streambb/main.js";</script>'
    )
    page = re.sub(r"(?s)<!-- files -->.*<!-- end of files -->", lambda _: head, sources["index.html"])
    before, body, after = page.rpartition("</body>")
    return f'{before}<script id="data" type="application/octet-stream">', f"</script>\n{body}{after}"


class SavedPage:
    """It starts with this frequency `axis` and this range of levels."""

    def __init__(self, file: IO[bytes], description: Description, axis: FrequencyAxis, range_db: float | None) -> None:
        self._file, self._description = file, description
        low, high = axis.edges(description.form.rate)[[0, -1]]
        self._settings = {"axis": "log" if axis.logarithmic else "linear", "low": low, "high": high, "range": range_db}
        self._blocks, self._shapes, self._frames = list[Floats](), list[Shape](), 0

    def check_length(self, frames: int) -> None:
        form = self._description.form
        if frames > (most := MOST_SAMPLES // form.channels):
            raise ValueError(
                f"a page holds up to {MOST_SAMPLES:,} samples, which is {most / form.rate:g} s of this signal; "
                "choose a part with --start and --duration, or see all of it with `streambb view`"
            )

    def add(self, frames: Floats, shapes: Sequence[Shape]) -> None:
        self._frames += len(frames)
        self.check_length(self._frames)
        self._blocks.append(frames.copy())
        self._shapes += shapes

    def write(self, preset: str, latency: int | None, sensitivity: float, threads: int) -> None:
        """If the pictures would be too large, the treble's rows are merged first, and then the columns."""
        signal, description = np.concatenate(self._blocks), self._description
        if signal.shape[1] != description.form.channels:  # some searches mix the channels
            description = replace(description, form=replace(description.form, channels=1, style=None))
        rate, pictures, pool = description.form.rate, len(description.views), ThreadPool(threads)
        grid = Grid(rate, merged=fitting_level(Grid(rate), len(signal), pictures, PICTURE_BYTES) > 0)
        level = fitting_level(grid, len(signal), pictures, PICTURE_BYTES)
        latency = latency and max(latency, MIN_LATENCY)  # a user's own dictionary may work with less
        feed, deflate = (
            Feed(description, grid, level, preset, latency, sensitivity, pool),
            zlib.compressobj(strategy=zlib.Z_RLE),
        )
        parts = [deflate.compress(feed.opening("saved", settings=self._settings))]
        for first in range(0, len(signal), SLICE):
            last = first + SLICE >= len(signal)
            parts.append(deflate.compress(feed.push(signal[first : first + SLICE], self._shapes if last else [], last)))
        pool.stop_threads()
        before, after = _page_around_data()
        self._file.write(before.encode() + base64.b64encode(b"".join(parts) + deflate.flush()) + after.encode())
