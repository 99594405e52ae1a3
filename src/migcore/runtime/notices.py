"""Warn the caller, or collect the warnings for a report."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from migcore.runtime.errors import MigcoreWarning

# Unlike warnings.catch_warnings, this touches nothing that other threads can see.
_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


_OURS = ("migcore.", "contextlib")


class Remark(str):
    """A notice that is kept for the report, and is no cause for a warning."""

    __slots__ = ()


def remark(message: str) -> None:
    warn(Remark(message))


def warn(message: str) -> None:
    """Issue a ``MigcoreWarning`` that points at the caller's own line."""
    collected = _collected.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
        return
    if isinstance(message, Remark):
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MigcoreWarning, stacklevel=level)


@contextmanager
def collect_notices() -> Iterator[list[str]]:
    """Gather what ``warn`` is told inside the block, in place of issuing it."""
    notices: list[str] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)
