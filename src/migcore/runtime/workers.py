"""How many threads a call uses."""

from __future__ import annotations

import os

from migcore.runtime.machine import is_forked, usable_cores
from migcore.runtime.options import as_count

# The parent may have used OpenMP for another library, before anyone imported this one.
_UNFORKED_PROCESS = None if is_forked() else os.getpid()
# More threads than this only use up the process's allowance, and OpenMP aborts when it runs out.
_MOST_WORKERS = 256


def count_workers(workers: int | None) -> int:
    """The number asked for; by default the usable cores, at most ``OMP_NUM_THREADS``."""
    if workers is not None:
        return min(as_count(workers, "workers", least=1), _MOST_WORKERS)
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(usable_cores(), int(asked) if asked.isdecimal() and int(asked) else _MOST_WORKERS)


def kernel_threads(workers: int | None) -> int:
    """The threads for one kernel call.

    A forked child gets one: OpenMP's pool does not survive a fork, and waiting for it would hang.
    """
    count = count_workers(workers)
    return count if os.getpid() == _UNFORKED_PROCESS else 1
