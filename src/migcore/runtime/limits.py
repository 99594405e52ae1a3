"""Refuse a job that cannot fit, before any of it is done."""

from __future__ import annotations

from migcore.runtime.errors import LimitError
from migcore.runtime.machine import usable_memory

#: Multiply-adds in one call: some hours on one core.
MOST_WORK = 10**13


def require_memory(size: float, job: str, instead: str) -> None:
    """Allow ``size`` bytes if that is at most half of what the process may use."""
    limit = usable_memory() / 2
    if size > limit:
        raise LimitError(
            f"{job} needs {_bytes(size)}, and the limit is {_bytes(limit)}, half of the memory "
            f"that this process may use. {instead}",
            needed=size,
            limit=limit,
        )


def require_work(operations: float, job: str, instead: str) -> None:
    if operations > MOST_WORK:
        raise LimitError(
            f"{job} needs about {_capped(operations):.1e} operations, and the limit is "
            f"{MOST_WORK:.0e}. {instead}",
            needed=operations,
            limit=MOST_WORK,
        )


def _bytes(size: float) -> str:
    size = _capped(size)
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def _capped(size: float) -> float:
    """Python's whole numbers can outgrow a float."""
    return float(min(size, 1e308))
