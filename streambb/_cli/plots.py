"""Pictures as files."""

import gc
import importlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from streambb._files import Form, whole_or_nothing
from streambb._plotting.picture import Picture
from streambb._plotting.power_picture import FrequencyAxis

PICTURES = (".png", ".pdf", ".svg", ".jpg")
PAGES = (".html", ".htm")


@contextmanager
def _without_collection() -> Iterator[None]:
    """Loading Matplotlib makes many objects and no garbage, and looking for some would take a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def open_plot(
    path: str,
    force: bool,
    stack: ExitStack,
    form: Form,
    axis: FrequencyAxis,
    start: float = 0.0,
    range_db: float | None = None,
    offered: tuple[str, ...] = PICTURES,
) -> Callable[[Mapping[str, Picture]], None]:
    """Checks that the picture can be saved, before any work is done. Its times count from `start` seconds.

    `offered` are the suffixes that the command takes, for the error.
    """
    suffix = Path(path).suffix.lower() or ".png"
    if suffix not in PICTURES:
        raise ValueError(f"cannot draw {path}; end its name in one of {', '.join(offered)}")
    axis.edges(form.rate)  # refuses a range that is empty at this rate
    with _without_collection():
        importlib.import_module("streambb._plotting.axes")  # says how to get Matplotlib, if it is missing
        from streambb._plotting.figures import Scales, save_pictures

    file, scales = (
        stack.enter_context(whole_or_nothing(path, force, alone=False)),
        Scales(form.rate, start, axis, form.measurement, range_db),
    )
    return lambda pictures: save_pictures(pictures, scales, file, suffix[1:])
