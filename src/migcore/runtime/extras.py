"""Import an optional dependency, or say how to install it."""

from __future__ import annotations

import importlib
from typing import Any

from migcore.runtime.errors import MigcoreError


class MissingExtraError(MigcoreError, ImportError):
    """An optional dependency is not installed."""


def import_extra(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        # migcore's own name would find nothing on an index.
        package = module.partition(".")[0].replace("_", "-")
        raise MissingExtraError(
            f"This needs {package}, as in migcore[{extra}]. Install it with: pip install {package}"
        ) from error
