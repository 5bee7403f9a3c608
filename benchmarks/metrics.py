"""Objective measures of quality. Each channel is scored alone, since a mono mix hides what coding does to the image."""

import functools
import multiprocessing
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np


def _channels(x: np.ndarray, y: np.ndarray, dtype: type) -> Iterable[tuple[np.ndarray, np.ndarray]]:
    return zip(*(np.ascontiguousarray(each.reshape(len(x), -1).T, dtype) for each in (x, y)))


def pesq(x: np.ndarray, y: np.ndarray) -> float:
    """Wide-band, at 16 kHz."""
    import pesq

    return pesq.pesq(16_000, x.ravel(), y.ravel(), "wb")


def zimtohrli(x: np.ndarray, y: np.ndarray) -> float:
    """At 48 kHz."""
    import zimtohrli

    return float(np.mean([zimtohrli.mos_from_signals(*pair) for pair in _channels(x, y, np.float32)]))


@functools.cache
def _visqol() -> Any:
    from visqol import VisqolApi

    scorer = VisqolApi()
    scorer.create(mode="audio")
    return scorer


def visqol(x: np.ndarray, y: np.ndarray) -> float:
    """At 48 kHz."""
    return float(np.mean([_visqol().measure_from_arrays(*pair, 48_000).moslqo for pair in _channels(x, y, np.float64)]))


_work: Callable[[Any], Any]


def _do(item: Any) -> Any:
    return _work(item)


def on_every_core(work: Callable[[Any], Any], items: Iterable[Any]) -> np.ndarray:
    """The workers are forked, so `work` may be a closure."""
    global _work
    _work = work
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork")) as pool:
        return np.array(list(pool.map(_do, items)))
