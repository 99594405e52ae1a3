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
        raise MissingExtraError(
            f"This needs {module.partition('.')[0]}, which comes with the {extra} extra. "
            f'Install it with: pip install "migcore[{extra}]"'
        ) from error
