"""Keeps old pickles loading. A pickle names the module that its class was in, and some of those have moved."""

import importlib
import sys
from types import ModuleType

_MOVED = {
    "_basis": "_searches.basis",
    "_costs": "_core.costs",
    "_dictionary": "_core.dictionary",
    "_rate_distortion": "_core.rate_distortion",
    "_segment": "_core.segment",
    "_stream": "_analysis.analyzer",
}


class _FormerModule(ModuleType):
    def __init__(self, name: str, home: str) -> None:
        super().__init__(name)
        self._home = home

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools ask every module for its __file__, which must not import anything
            raise AttributeError(name)
        return getattr(importlib.import_module(self._home), name)


def register_former_modules() -> None:
    for former, home in _MOVED.items():
        sys.modules[f"streambb.{former}"] = _FormerModule(f"streambb.{former}", f"streambb.{home}")
