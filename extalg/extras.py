"""Optional packages, imported on use."""

from importlib import import_module
from typing import Any

from extalg.errors import ExtalgError


def optional(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ExtalgError(
            f"this needs {module.partition('.')[0]}, which is not installed: run "
            f"pip install 'extalg[{extra}]' (in a checkout, pip install '.[{extra}]')"
        ) from None
