"""The packages that only some methods need."""

import importlib
from typing import Any

_PACKAGES = {"scipy": "scipy", "pywt": "PyWavelets"}


def require(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = _PACKAGES[module.partition(".")[0]]
        raise ImportError(f"this method needs {package}. Install it with: pip install {package}") from error
